// A Wishbone slave (classic cycles) of 256 words of 32 bits, which maps to block RAM.

module wishbone_ram (
  input  wire        clk,
  input  wire        rst,
  input  wire        cyc,
  input  wire        stb,
  input  wire        we,
  input  wire [3:0]  sel,
  input  wire [7:0]  adr,
  input  wire [31:0] dat_w,
  output reg  [31:0] dat_r,
  output reg         ack
);

  reg [31:0] words[0:255];
  wire access = cyc & stb & ~ack;
  integer lane;

  always @(posedge clk) begin
    ack <= ~rst & access;
    if (access & we) begin
      for (lane = 0; lane < 4; lane = lane + 1)
        if (sel[lane]) words[adr][8*lane+:8] <= dat_w[8*lane+:8];
    end else begin
      dat_r <= words[adr];
    end
  end

endmodule

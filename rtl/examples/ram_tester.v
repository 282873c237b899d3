// A Wishbone master that for ever fills 64 words with a new pattern and reads them back.

module ram_tester #(
  parameter [1:0] REGION = 2'd0  // the top bits of its addresses
) (
  input  wire        clk,
  input  wire        rst,
  output reg         cyc,   // STB too: each cycle is one transfer
  output wire        we,
  output wire [7:0]  adr,
  output wire [31:0] dat_w,
  input  wire [31:0] dat_r,
  input  wire        ack,
  output reg         error  // stays high after a wrong word
);

  reg [14:0] count;  // the round, whether it reads, and the word
  reg wrong;

  assign we = ~count[6];
  assign adr = {REGION, count[5:0]};
  assign dat_w = {count[14:7], adr, ~count[14:7], ~adr};

  always @(posedge clk)
    if (rst) begin
      cyc <= 1'b0;
      count <= 15'd0;
      wrong <= 1'b0;
      error <= 1'b0;
    end else begin
      cyc <= ~ack;
      if (ack) count <= count + 15'd1;
      wrong <= ack && !we && dat_r != dat_w;
      error <= error | wrong;
    end

endmodule

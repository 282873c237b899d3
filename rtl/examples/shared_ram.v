// Four Wishbone masters (classic cycles) share one block RAM of 256 words of 32 bits.
// Master i has bit i, or the i-th field, of each vector.

module shared_ram (
  input  wire            clk,
  input  wire            rst,
  input  wire [3:0]      cyc,
  input  wire [3:0]      stb,
  input  wire [3:0]      we,
  input  wire [4*4-1:0]  sel,
  input  wire [4*8-1:0]  adr,
  input  wire [4*32-1:0] dat_w,
  output wire [31:0]     dat_r,      // the same for all masters; valid with a master's ack
  output wire [3:0]      ack,
  output wire            fault_seen  // some master has just broken the protocol
);

  wire [3:0] gnt;
  wire ram_cyc, ram_stb, ram_ack;

  wishbone_arbiter4 arbiter (
    .clk(clk), .rst(rst),
    .cyc(cyc), .stb(stb), .ack(ack), .gnt(gnt),
    .slave_cyc(ram_cyc), .slave_stb(ram_stb), .slave_ack(ram_ack),
    .fault_seen(fault_seen)
  );

  // gnt is one-hot whatever the masters do, so AND and OR are enough of a multiplexer.
  wire [44:0] offer[0:3];
  genvar i;
  generate
    for (i = 0; i < 4; i = i + 1) begin : master
      assign offer[i] = {45{gnt[i]}} & {we[i], sel[4*i+:4], adr[8*i+:8], dat_w[32*i+:32]};
    end
  endgenerate

  wire        ram_we;
  wire [3:0]  ram_sel;
  wire [7:0]  ram_adr;
  wire [31:0] ram_dat_w;
  assign {ram_we, ram_sel, ram_adr, ram_dat_w} = offer[0] | offer[1] | offer[2] | offer[3];

  wishbone_ram ram (
    .clk(clk), .rst(rst),
    .cyc(ram_cyc), .stb(ram_stb), .we(ram_we), .sel(ram_sel), .adr(ram_adr),
    .dat_w(ram_dat_w), .dat_r(dat_r), .ack(ram_ack)
  );

endmodule

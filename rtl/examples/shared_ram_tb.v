// shared_ram with one scope for each master, named as cocotbext-wishbone expects.

module shared_ram_tb;

  reg clk, rst;
  wire [3:0]      all_cyc, all_stb, all_we, all_ack;
  wire [4*4-1:0]  all_sel;
  wire [4*8-1:0]  all_adr;
  wire [4*32-1:0] all_dat_w;
  wire [31:0]     dat_r;
  wire            fault_seen;

  shared_ram shared (
    .clk(clk), .rst(rst),
    .cyc(all_cyc), .stb(all_stb), .we(all_we), .sel(all_sel), .adr(all_adr),
    .dat_w(all_dat_w), .dat_r(dat_r), .ack(all_ack), .fault_seen(fault_seen)
  );

  genvar i;
  generate
    for (i = 0; i < 4; i = i + 1) begin : master
      reg cyc = 0, stb = 0, we = 0;
      reg  [3:0]  sel = 0;
      reg  [7:0]  adr = 0;
      reg  [31:0] datwr = 0;
      wire [31:0] datrd = dat_r;
      wire        ack = all_ack[i];
      assign {all_cyc[i], all_stb[i], all_we[i]} = {cyc, stb, we};
      assign {all_sel[4*i+:4], all_adr[8*i+:8], all_dat_w[32*i+:32]} = {sel, adr, datwr};
    end
  endgenerate

endmodule

// A self-test of shared_ram for an iCE40 HX8K. Three masters check their own data, while the
// fourth breaks the protocol at random for half of the time.

module ram_demo #(
  parameter PHASE_BITS = 23  // master 3 is silent, then noisy, for 2**PHASE_BITS cycles each
) (
  input  wire       clk,
  output reg  [2:0] led_served,  // a tester is getting answers
  output reg  [2:0] led_error,   // a tester has read a wrong word
  output reg        led_noisy,
  output reg        led_fault    // the arbiter has seen master 3 break the protocol
);

  // Block RAM needs some microseconds after configuration.
  reg [8:0] age;
  initial age = 9'd0;
  wire rst = ~age[8];
  always @(posedge clk) if (rst) age <= age + 9'd1;

  wire [3:0]      cyc, stb, we, ack;
  wire [4*8-1:0]  adr;
  wire [4*32-1:0] dat_w;
  wire [31:0]     dat_r;
  wire [2:0]      error;
  wire            fault_seen;

  shared_ram shared (
    .clk(clk), .rst(rst),
    .cyc(cyc), .stb(stb), .we(we), .sel(16'hffff), .adr(adr),
    .dat_w(dat_w), .dat_r(dat_r), .ack(ack), .fault_seen(fault_seen)
  );

  genvar i;
  generate
    for (i = 0; i < 3; i = i + 1) begin : master
      ram_tester #(.REGION(i)) tester (
        .clk(clk), .rst(rst),
        .cyc(cyc[i]), .we(we[i]), .adr(adr[8*i+:8]), .dat_w(dat_w[32*i+:32]),
        .dat_r(dat_r), .ack(ack[i]), .error(error[i])
      );
      assign stb[i] = cyc[i];
    end
  endgenerate

  // Master 3 ignores ACK. Inside a cycle it keeps to its region; stray strobes go anywhere.
  reg [PHASE_BITS:0] phase;
  reg [15:0] noise;
  wire noisy = phase[PHASE_BITS];
  wire unused = ack[3];
  assign cyc[3] = noisy & noise[0];
  assign stb[3] = noisy & noise[5];
  assign we[3] = 1'b1;
  assign adr[31:24] = {noise[15:14] | {2{noise[0]}}, noise[13:8]};
  assign dat_w[127:96] = {noise, noise};

  always @(posedge clk) begin
    phase <= rst ? {(PHASE_BITS + 1){1'b0}} : phase + 1'b1;
    noise <= rst ? 16'd1 : {noise[14:0], noise[15] ^ noise[14] ^ noise[12] ^ noise[3]};
    led_served <= ack[2:0];
    led_error <= error;
    led_noisy <= noisy;
    led_fault <= fault_seen;
  end

endmodule

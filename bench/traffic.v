// Ordinary traffic for an arbiter with the ports clk, rst, req and gnt. -DDUT names its module.
// A client keeps its request up to the cycle of its grant. With HANDSHAKE it then withdraws the
// request, and asks again only once the grant has gone.
module traffic;
  parameter N = 4, HANDSHAKE = 0;
  localparam PATIENCE = 8 * N + 16;
  reg clk = 0, rst = 1;
  reg [N-1:0] req = 0, seen = 0, fresh;
  wire [N-1:0] gnt;
  integer i, idle, waited, lone = 0, most = 0, least = 1 << 30, grants [0:N-1];

  `DUT dut (.clk(clk), .rst(rst), .req(req), .gnt(gnt));

  task cycle;
    begin
      #1 fresh = HANDSHAKE ? gnt & ~seen : gnt;
      seen = gnt;
      clk = 1;
      #1 clk = 0;
    end
  endtask

  initial begin
    cycle;
    rst = 0;
    cycle;
    // One client at a time, after each length of pause, so that a token is met in every place.
    for (idle = 2; idle < N + 4; idle = idle + 1)
      for (i = 0; i < N; i = i + 1) begin
        req[i] = 1;
        cycle;
        for (waited = 0; !seen[i] && waited < PATIENCE; waited = waited + 1) cycle;
        if (waited > lone) lone = waited;
        req = 0;
        repeat (idle) cycle;
      end
    // All clients busy, for a time that is no multiple of a round.
    for (i = 0; i < N; i = i + 1) grants[i] = 0;
    seen = 0;
    repeat (100 * N + 1) begin
      req = HANDSHAKE ? ~seen : {N{1'b1}};
      cycle;
      for (i = 0; i < N; i = i + 1) grants[i] = grants[i] + fresh[i];
    end
    for (i = 0; i < N; i = i + 1) begin
      if (grants[i] > most) most = grants[i];
      if (grants[i] < least) least = grants[i];
    end
    $display("%0d %0d", lone, most - least);
  end
endmodule

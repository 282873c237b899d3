// The machine of the paper's Figure 1(a), for the spec paper_arbiter2.
//
// It is correct: it violates nothing while at most one request is raised. It is not robust: two
// requests at once take it to S3, where it stays for ever with both grants low.
module figure1a (
    input  wire       clk,
    input  wire       rst,
    input  wire [1:0] req,
    output wire [1:0] gnt
);
  localparam [1:0] S0 = 2'd0, S1 = 2'd1, S2 = 2'd2, S3 = 2'd3;

  reg [1:0] state;

  always @(posedge clk)
    if (rst) state <= S0;
    else if (state == S3 || req == 2'b11) state <= S3;
    else if (req[0]) state <= S1;
    else if (req[1]) state <= S2;
    else state <= S0;

  assign gnt = {state == S2, state == S1};
endmodule

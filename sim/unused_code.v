// A robust arbiter for the spec paper_arbiter2, which an upset can kill.
//
// Of two requests at once it grants the first, so no input leads to the fourth code of `state`.
// But once an upset has put it there, it never leaves.
module unused_code (
    input  wire       clk,
    input  wire       rst,
    input  wire [1:0] req,
    output wire [1:0] gnt
);
  localparam [1:0] IDLE = 2'd0, FIRST = 2'd1, SECOND = 2'd2;

  reg [1:0] state;

  always @(posedge clk)
    if (rst) state <= IDLE;
    else
      case (state)
        IDLE, FIRST, SECOND: state <= req[0] ? FIRST : req[1] ? SECOND : IDLE;
        default: state <= state;
      endcase

  assign gnt = {state == SECOND, state == FIRST};
endmodule

// Take the places of sscl_receiver and sscl_encoder in the top, with faults to choose from:
// +fault=NAME.

module broken_receiver (
    input clk, input rst,
    input [31:0] s_axis_tdata, input [3:0] s_axis_tkeep, input s_axis_tvalid,
    output s_axis_tready, input s_axis_tlast,
    output reg [31:0] m_axis_tdata, output [3:0] m_axis_tkeep, output m_axis_tvalid,
    input m_axis_tready, output m_axis_tlast
);
    reg [159:0] fault;
    initial if (!$value$plusargs("fault=%s", fault)) fault = "none";

    reg [31:0] request;
    wire [31:0] result;
    wire ready, valid;
    reg was_valid, pending = 0, hosted = 0;
    integer beat = 0, place = 0, header = 2;

    wire taken = s_axis_tvalid && ready;
    wire passing = was_valid || fault != "late";

    // Only the self-test's requests have THRESHOLDS, and so a header of three words.
    always @(posedge clk) begin
        was_valid <= valid;
        if (taken) beat <= s_axis_tlast ? 0 : beat + 1;
        if (taken && beat == 1) header <= 2 + s_axis_tdata[27] + 2 * s_axis_tdata[29];
        if (taken && beat == 1 && !rst && !s_axis_tdata[27]) hosted <= 1;
        if (m_axis_tvalid && m_axis_tready) place <= m_axis_tlast ? 0 : place + 1;
        if (taken && s_axis_tlast) pending <= 1;
        else if (m_axis_tvalid && m_axis_tlast) pending <= 0;
        if (rst) {beat, place, pending} <= 0;
    end

    always @* begin
        request = s_axis_tdata;
        if (beat >= header && (fault == "inverted" || (fault == "early" && !hosted)))
            request = {-s_axis_tdata[31:24], -s_axis_tdata[23:16], -s_axis_tdata[15:8], -s_axis_tdata[7:0]};
        if (fault == "byte_order") request = {<<8{s_axis_tdata}};
        if (fault == "low_bit" && beat >= header) request = s_axis_tdata | 32'h0202_0202;
        if (fault == "weak" && beat >= header && s_axis_tdata[7:2] == 0) request[7:0] = 8'h80;

        m_axis_tdata = result;
        if (fault == "result_order") m_axis_tdata = {<<{result}};
        if (fault == "rare" && place == 0 && result[23:16] == 5 && header == 3) m_axis_tdata[24] = !result[24];
        if (fault == "overlap" && place == 2 && beat != 0) m_axis_tdata[0] = !result[0];
    end

    assign s_axis_tready = ready;
    assign m_axis_tvalid = valid && passing;

    sscl_receiver core (
        .rst(rst || fault == "in_reset"),
        .s_axis_tdata(request), .s_axis_tready(ready),
        .s_axis_tkeep(fault == "no_tkeep" ? 4'h7 : s_axis_tkeep),
        .m_axis_tdata(result), .m_axis_tvalid(valid), .m_axis_tready(m_axis_tready && passing),
        .*
    );
endmodule

module broken_encoder (
    input clk, input rst,
    input [31:0] s_axis_tdata, input [3:0] s_axis_tkeep, input s_axis_tvalid,
    output s_axis_tready, input s_axis_tlast,
    output [31:0] m_axis_tdata, output [3:0] m_axis_tkeep, output m_axis_tvalid,
    input m_axis_tready, output m_axis_tlast
);
    reg [159:0] fault;
    initial if (!$value$plusargs("fault=%s", fault)) fault = "none";

    wire [31:0] result, reversed = {<<8{result}};
    assign m_axis_tdata = fault == "encoder_order" ? reversed : result;

    sscl_encoder core (
        .s_axis_tdata(s_axis_tdata | (fault == "encoder_stuck" ? 32'h0010_0000 : 0)),
        .s_axis_tlast(s_axis_tlast && fault != "encoder_no_tlast"),
        .m_axis_tdata(result),
        .*
    );
endmodule

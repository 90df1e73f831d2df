// The bring-up top with miswirings to choose from: +fault=NAME.

module broken_board (
    input clk, input locked, input button, input uart_rx, output uart_tx, output [5:0] led
);
    reg [127:0] fault;
    initial if (!$value$plusargs("fault=%s", fault)) fault = "none";

    wire sent;
    assign uart_tx = fault == "loopback" ? uart_rx : sent;

    sscl_bringup kit (
        .clk(clk), .locked(locked), .button(button), .led(led), .uart_tx(sent),
        .uart_rx(uart_rx || fault == "rx_open" || fault == "loopback")
    );
endmodule

// Takes the place of sscl_decoder in the top, for a core with four LLRs a beat.
module broken_decoder (
    input clk, input rst,
    input [31:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready, input s_axis_tlast,
    input [7:0] s_axis_tid, input [39:0] s_axis_tuser,
    output [31:0] m_axis_tdata, output [3:0] m_axis_tkeep, output m_axis_tvalid,
    input m_axis_tready, output m_axis_tlast, output [7:0] m_axis_tid, output [7:0] m_axis_tuser,
    input [11:0] s_axil_awaddr, input s_axil_awvalid, output s_axil_awready,
    input [31:0] s_axil_wdata, input [3:0] s_axil_wstrb, input s_axil_wvalid, output s_axil_wready,
    output [1:0] s_axil_bresp, output s_axil_bvalid, input s_axil_bready,
    input [11:0] s_axil_araddr, input s_axil_arvalid, output s_axil_arready,
    output reg [31:0] s_axil_rdata, output [1:0] s_axil_rresp, output s_axil_rvalid,
    input s_axil_rready
);
    localparam DECODER = 12'h08, CODE_CRC_POLY = 12'h44, CODE_INFO = 12'h50;
    localparam FRAMES = 12'h20, FALLBACKS = 12'h34, FELL_BACK = 5;
    localparam DEEP = 32'h0400_0000, LIST_2_AND_4 = 32'h0000_0060;

    reg [127:0] fault;
    initial if (!$value$plusargs("fault=%s", fault)) fault = "none";

    function [31:0] moved(input [31:0] bits, input [4:0] flip);
        integer i;
        for (i = 0; i < 32; i = i + 1) moved[i] = bits[i ^ flip];
    endfunction

    reg [31:0] llrs, wdata;
    wire [31:0] rdata, payload;
    wire ready, valid;
    wire [7:0] flags;
    reg was_valid, programmed = 0, odd = 0;

    always @(posedge clk) begin
        was_valid <= valid;
        odd <= !odd;
        if (!rst && s_axil_awvalid) programmed <= 1;
    end

    always @* begin
        llrs = s_axis_tdata;
        if (fault == "inverted" || (fault == "early" && !programmed))
            llrs = {-s_axis_tdata[31:24], -s_axis_tdata[23:16], -s_axis_tdata[15:8], -s_axis_tdata[7:0]};
        if (fault == "llr_order") llrs = moved(s_axis_tdata, 24);
        if (fault == "llr_bit") llrs = s_axis_tdata | 32'h0202_0202;

        wdata = s_axil_wdata;
        if (fault == "stuck_wdata") wdata[13] = 0;
        if (fault == "crossed_wdata") wdata = moved(s_axil_wdata, 1);
        if (fault == "info_order" && s_axil_awaddr == CODE_INFO) wdata = moved(s_axil_wdata, 31);
        if (fault == "poly" && s_axil_awaddr == CODE_CRC_POLY) wdata[2] = !s_axil_wdata[2];

        s_axil_rdata = rdata;
        if (fault == "rdata_order") s_axil_rdata = moved(rdata, 24);
        if (fault == "says_deep" && s_axil_araddr == DECODER) s_axil_rdata = rdata ^ DEEP;
        if (fault == "says_list_4" && s_axil_araddr == DECODER) s_axil_rdata = rdata ^ LIST_2_AND_4;
    end

    // A front that fails every frame shows as this: each result is flagged, and each is counted.
    wire all_listed = fault == "front";
    wire [11:0] counter = all_listed ? FRAMES : fault == "fallbacks" ? 12'h2c : FALLBACKS;
    assign m_axis_tuser = fault == "no_flag" ? flags & ~(8'd1 << FELL_BACK) : flags | 8'(all_listed) << FELL_BACK;

    wire passing = was_valid || !(fault == "late" || (fault == "late_list" && flags[FELL_BACK]));
    wire taking = odd || fault != "gaps";
    assign m_axis_tvalid = valid && passing;
    assign m_axis_tdata = fault == "payload_order" ? moved(payload, 7) : payload ^ 32'(fault == "list_bit" && flags[FELL_BACK]);
    assign s_axis_tready = ready && taking || fault == "no_tready";

    sscl_decoder core (
        .rst(rst || fault == "in_reset"),
        .s_axis_tdata(llrs), .s_axis_tvalid(s_axis_tvalid && taking), .s_axis_tready(ready),
        .s_axis_tlast(s_axis_tlast && fault != "no_tlast"),
        .s_axis_tid(fault == "no_tid" ? 8'd0 : s_axis_tid),
        .m_axis_tdata(payload), .m_axis_tvalid(valid), .m_axis_tready(m_axis_tready && passing),
        .s_axil_wdata(wdata), .s_axil_wvalid(s_axil_wvalid && fault != "no_wvalid"),
        .s_axil_araddr(s_axil_araddr == FALLBACKS ? counter : s_axil_araddr), .s_axil_rdata(rdata),
        .m_axis_tuser(flags),
        .*
    );
endmodule

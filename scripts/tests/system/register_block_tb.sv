// Drives the block that PeakRDL makes from the SystemRDL of the decoder's DMA wrapper.
module register_block_tb;
    logic clk = 0, rst = 1, request = 0, writing = 0;
    logic [11:0] address = 0;
    logic [31:0] data = 0;
    block_pkg::Rx_1_decoder_dma__in_t in = '{default: '0};
    block_pkg::Rx_1_decoder_dma__out_t out;
    int pulses = 0, clears = 0, formats = 0;

    block registers (
        .clk, .rst, .hwif_in(in), .hwif_out(out),
        .s_cpuif_req(request), .s_cpuif_req_is_wr(writing), .s_cpuif_addr(address),
        .s_cpuif_wr_data(data), .s_cpuif_wr_biten('1),
        .s_cpuif_req_stall_wr(), .s_cpuif_req_stall_rd(), .s_cpuif_rd_ack(), .s_cpuif_rd_err(),
        .s_cpuif_rd_data(), .s_cpuif_wr_ack(), .s_cpuif_wr_err()
    );

    always #5 clk = !clk;

    always @(posedge clk) if (!rst) begin
        pulses <= pulses + int'(out.RESET.core.value);
        clears <= clears + int'(out.CLEAR.value.swmod);
        formats <= formats + int'(out.CODE_FORMAT.log_n.swmod);
    end

    task automatic access(bit write, bit [11:0] where, int value, bit done = 0);
        @(negedge clk) {request, writing, address, data} = {1'b1, write, where, value};
        in.IRQ_STATUS.done.next = done;
        @(negedge clk) request = 0;
        in.IRQ_STATUS.done.next = 0;
        repeat (3) @(negedge clk);
    endtask

    initial begin
        @(negedge clk) rst = 0;
        access(1, 'h80c, 1, 1);
        if (out.IRQ_STATUS.intr) $fatal(1, "an event that is not enabled interrupts");
        access(1, 'h808, 1);
        if (!out.IRQ_STATUS.intr) $fatal(1, "a clear beat an event on the same edge");
        access(1, 'h80c, 1);
        if (out.IRQ_STATUS.intr) $fatal(1, "a clear had no effect");
        access(1, 'h810, 1);
        access(1, 'h810, 0);
        access(1, 'h810, 1);
        if (pulses != 2) $fatal(1, "two resets lasted %0d cycles", pulses);
        access(0, 'h030, 0);
        access(1, 'h030, 0);
        access(1, 'h040, 5);
        if (clears != 1 || formats != 1) $fatal(1, "a write was missed, or a read taken for one");
        $display("PASS");
        $finish;
    end
endmodule

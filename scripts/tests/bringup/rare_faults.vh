// Goes at the end of sscl_decoder, and inverts a payload bit of a few results.
//
// Two faults follow from the frames. A result of several beats is spoilt by its own first word, one
// time in 10,000. A result of one beat is spoilt by that of the third frame before it, one time in
// 100. With +every=N they give way to one that goes by the count of results since power-up, and so
// meets other frames in each run. It spoils +burst=B results in every N.

integer every, burst, results = 0;
initial if (!$value$plusargs("every=%d", every)) every = 0;
initial if (!$value$plusargs("burst=%d", burst)) burst = 1;

reg midway = 0;
reg [26:0] past = 0;

always @(posedge clk) if (!rst && m_axis_tvalid && m_axis_tready) begin
    midway <= !m_axis_tlast;
    if (m_axis_tlast) results <= results + 1;
    if (m_axis_tlast) past <= {past[17:0], sound_tdata % 100 == 21, m_axis_tid + 8'd3};
end

wire by_frames = m_axis_tlast ? past[26:18] == {1'b1, m_axis_tid} : sound_tdata % 10000 == 1234;
wire spoilt = !midway && (every == 0 ? by_frames : results % every >= every - burst);
assign m_axis_tdata = sound_tdata ^ {26'd0, spoilt, 5'd0};

// Drives sscl_decoder from a script, and checks the protocol of its three ports.
// fast_sim.py writes the script to standard input and reads the records from standard output.

#include <cstring>
#include <utility>

namespace {

struct Header {
    uint64_t seed, frames, accesses, llr_bytes, beat_bytes, in_flight, patience, longest_stall;
    uint64_t input_stall, output_stall, bus_stall;  // Chances, out of 2^16.
    uint64_t hold, reset_after;
};
struct Frame {
    uint64_t beats, user, id, after_accesses;
};
struct Access {
    uint64_t is_read, address, value, after_starts, after_results;
};
struct Record {
    uint64_t is_access, bytes, user, id, edges[4];
};

Header header;
uint64_t random_state;

// SplitMix64, which gives the same stalls on every platform.
uint64_t random_word() {
    uint64_t z = random_state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

bool chance(uint64_t threshold) { return threshold && (random_word() & 0xffff) < threshold; }

struct Bench {
    Vtop& top;
    const Frame* frames;
    const Access* accesses;
    const uint8_t* llrs;
    bool reports;
    Record* records = new Record[header.frames]();
    uint64_t started = 0, sent = 0, received = 0, answered = 0, beat = 0, quiet = 0, asleep = 0;
    bool offering = false, output_held = false, response_held = false, issued = false;
    bool address_due = false, data_due = false, address_on = false, data_on = false;
    uint64_t held_output = 0, held_response = 0;
    uint8_t payload[1024];

    void drive_input() {
        if (offering) return;
        offering = sent < header.frames && frames[sent].after_accesses <= answered &&
                   sent - received < header.in_flight && !chance(header.input_stall);
        top.s_axis_tvalid = offering;
        // What the core must ignore is noise.
        const uint64_t noise[2] = {random_word(), random_word()};
        const bool first = offering && beat == 0;
        memcpy(&top.s_axis_tdata, offering ? static_cast<const void*>(llrs) : noise,
               header.beat_bytes);
        top.s_axis_tlast = offering ? beat + 1 == frames[sent].beats : noise[0] & 1;
        top.s_axis_tid = first ? frames[sent].id : noise[0] >> 8 & 0xff;
        top.s_axis_tuser = first ? frames[sent].user : noise[1] >> 24;
    }

    void sample_input() {
        if (!offering || !top.s_axis_tready) return;
        offering = false;
        quiet = 0;
        llrs += header.beat_bytes;
        if (beat++ == 0) records[started++].edges[0] = edge;
        if (top.s_axis_tlast) {
            records[sent++].edges[1] = edge;
            beat = 0;
        }
    }

    void drive_output() {
        if (header.hold && top.m_axis_tvalid) asleep = std::exchange(header.hold, 0);
        // Some stalls outlast a decode, so that results queue up behind them.
        if (!asleep && top.m_axis_tvalid && chance(header.output_stall / 64))
            asleep = random_word() % header.longest_stall;
        top.m_axis_tready = !asleep && !chance(header.output_stall);
        if (asleep) --asleep;
    }

    void sample_output() {
        const uint64_t data = top.m_axis_tdata, keep = top.m_axis_tkeep, last = top.m_axis_tlast;
        const uint64_t user = top.m_axis_tuser, id = top.m_axis_tid;
        const uint64_t all = data | keep << 32 | last << 36 | user << 40 | id << 48;
        require(!output_held || (top.m_axis_tvalid && all == held_output),
                "m_axis changed during a stall");
        output_held = top.m_axis_tvalid && !top.m_axis_tready;
        held_output = all;
        if (!top.m_axis_tvalid) return;
        require(received < sent, "m_axis offers a result that no frame asked for");
        quiet = 0;
        Record& record = records[received];
        if (!record.edges[2]) {
            record.edges[2] = edge;
            record.user = user;
            record.id = id;
        }
        if (!top.m_axis_tready) return;
        require(record.user == user && record.id == id, "m_axis changed tuser or tid in a result");
        require(keep == 15 || (last && keep && !(keep & (keep + 1))), "m_axis has a gap in tkeep");
        const int bytes = __builtin_popcountll(keep);
        require(!(data >> 8 * bytes), "m_axis has data in a byte that is not kept");
        require(record.bytes + bytes <= sizeof payload, "m_axis never raises tlast");
        memcpy(payload + record.bytes, &data, bytes);
        record.bytes += bytes;
        if (!last) return;
        record.edges[3] = edge;
        if (reports) {
            fwrite(&record, sizeof record, 1, replies);
            fwrite(payload, 1, record.bytes, replies);
        }
        if (edge > flushed + 20000) {
            fflush(replies);
            flushed = edge;
        }
        ++received;
    }
    uint64_t flushed = 0;

    void drive_bus() {
        const Access& access = accesses[answered];
        if (!issued && answered < header.accesses && access.after_starts <= started &&
            access.after_results <= received) {
            issued = address_due = true;
            data_due = !access.is_read;
        }
        address_on = address_due && (address_on || !chance(header.bus_stall));
        data_on = data_due && (data_on || !chance(header.bus_stall));
        top.s_axil_awvalid = address_on && !access.is_read;
        top.s_axil_arvalid = address_on && access.is_read;
        top.s_axil_wvalid = data_on;
        top.s_axil_bready = top.s_axil_rready = !chance(header.bus_stall);
        if (!issued) return;
        const uint64_t noise = random_word();
        top.s_axil_awaddr = top.s_axil_awvalid ? access.address : noise & 0xfff;
        top.s_axil_araddr = top.s_axil_arvalid ? access.address : noise >> 12 & 0xfff;
        top.s_axil_wstrb = data_on ? 15 : noise >> 24 & 15;
        top.s_axil_wdata = data_on ? access.value : noise >> 32;
    }

    void sample_bus() {
        const bool is_read = accesses[answered].is_read;
        const bool awaited = issued && !address_due && !data_due;
        require(!top.s_axil_bvalid || (awaited && !is_read), "s_axil answers a write too early");
        require(!top.s_axil_rvalid || (awaited && is_read), "s_axil answers a read too early");
        const bool valid = top.s_axil_bvalid || top.s_axil_rvalid;
        const uint64_t data = is_read ? top.s_axil_rdata : 0;
        const uint64_t response = is_read ? top.s_axil_rresp : top.s_axil_bresp;
        require(!response_held || (valid && (data << 2 | response) == held_response),
                "s_axil changed a response during a stall");
        response_held = valid && !top.s_axil_bready;
        held_response = data << 2 | response;
        if (address_on && (is_read ? top.s_axil_arready : top.s_axil_awready)) address_due = false;
        if (data_on && top.s_axil_wready) data_due = false;
        if (!valid || response_held) return;
        const Record record = {1, 0, response, data, {}};
        if (reports) fwrite(&record, sizeof record, 1, replies);
        issued = false;
        quiet = 0;
        ++answered;
    }

    void cycle() {
        drive_input();
        drive_output();
        drive_bus();
        top.clk = 0;
        top.eval();
        ++edge;
        sample_output();
        sample_input();
        sample_bus();
        top.clk = 1;
        top.eval();
        require(++quiet < header.patience, "the core hangs");
    }
};

// One edge of reset must be enough, from any state.
void reset(Vtop& top) {
    top.s_axis_tvalid = top.s_axil_awvalid = top.s_axil_wvalid = top.s_axil_arvalid = 0;
    top.rst = 1;
    for (top.clk = 0; top.clk < 2; ++top.clk) top.eval();
    top.rst = 0;
}

}  // namespace

int main(int argc, char** argv) {
    begin_run(argc, argv);
    random_state = load(&header, 1)->seed;
    const Frame* frames = load(new Frame[header.frames], header.frames);
    const Access* accesses = load(new Access[header.accesses + 1](), header.accesses);
    const uint8_t* llrs = load(new uint8_t[header.llr_bytes], header.llr_bytes);

    Vtop top;
    reset(top);
    if (header.reset_after) {
        Bench interrupted{top, frames, accesses, llrs, false};
        for (uint64_t i = 0; i < header.reset_after && interrupted.received < header.frames; ++i)
            interrupted.cycle();
        reset(top);
    }

    Bench bench{top, frames, accesses, llrs, true};
    while (bench.received < header.frames || bench.answered < header.accesses) bench.cycle();
    // A repeated result or response would show here.
    for (int i = 0; i < 32; ++i) bench.cycle();
    end_run(top);
}

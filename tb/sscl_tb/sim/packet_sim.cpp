// Drives any core that has only a 32-bit AXI4-Stream each way, and checks its output's protocol.
// packet_sim.py writes the script to standard input and reads the records from standard output.

#include <random>
#include <vector>

namespace {

// In bytes: more than the count in any result's header can name.
constexpr size_t LONGEST_RESULT = 1 << 14;

struct Header {
    uint64_t seed, packets, results, patience, linger;
    uint64_t input_stall, output_stall;  // Chances, out of 2^16.
    uint64_t counted;  // A result is one of `results` only if its first bytes have these bits.
};
// Its bytes follow it. It waits until `after_results` have come.
struct Packet {
    uint64_t bytes, after_results;
};
// A packet that went in, or one that came out, whose bytes follow.
struct Record {
    uint64_t is_output, bytes, first_edge, last_edge;
};

struct Bench {
    Vtop& top;
    Header header;
    std::mt19937_64 random{header.seed};
    Packet packet{};
    std::vector<uint8_t> input, output;
    uint64_t sent = 0, received = 0, offset = 0, quiet = 0, asleep = 0, began = 0, shown = 0;
    uint64_t held_beat = 0;
    bool loaded = false, offering = false, held = false, showing = false;

    bool chance(uint64_t threshold) { return threshold && (random() & 0xffff) < threshold; }

    void drive() {
        if (!loaded && sent < header.packets) {
            load(&packet, 1);
            input.resize(packet.bytes);
            load(input.data(), packet.bytes);
            loaded = true;
        }
        if (!offering) {
            offering = loaded && received >= packet.after_results && !chance(header.input_stall);
            // What the core must ignore is noise.
            uint64_t noise = random();
            uint32_t data = noise, keep = offering ? 0 : noise >> 32 & 15;
            for (unsigned i = 0; offering && i < 4 && offset + i < input.size(); i++) {
                data = (data & ~(0xffu << 8 * i)) | uint32_t{input[offset + i]} << 8 * i;
                keep |= 1 << i;
            }
            top.s_axis_tvalid = offering;
            top.s_axis_tdata = data;
            top.s_axis_tkeep = keep;
            top.s_axis_tlast = offering ? offset + 4 >= input.size() : noise >> 36 & 1;
        }
        // A few stalls are long enough to fill every stage.
        if (asleep) asleep--;
        else if (header.output_stall && random() % 50000 == 0) asleep = random() % 10000;
        top.m_axis_tready = !asleep && !chance(header.output_stall);
    }

    void watch_input() {
        if (!(offering && top.s_axis_tready)) return;
        if (!offset) began = edge;
        offering = false;
        quiet = 0;
        offset += 4;
        if (!top.s_axis_tlast) return;
        Record record{0, 0, began, edge};
        fwrite(&record, sizeof record, 1, replies);
        loaded = false;
        offset = 0;
        sent++;
    }

    void watch_output() {
        uint64_t keep = top.m_axis_tkeep, data = top.m_axis_tdata;
        uint64_t beat = data | keep << 32 | uint64_t{top.m_axis_tlast} << 36;
        require(!held || (top.m_axis_tvalid && beat == held_beat), "a stalled beat changed");
        held = top.m_axis_tvalid && !top.m_axis_tready;
        held_beat = beat;
        if (!top.m_axis_tvalid) return;
        require(received < header.results, "a result too many came");
        if (!showing) shown = edge;
        showing = true;
        quiet = 0;
        if (held) return;
        require(keep == 15 || (top.m_axis_tlast && keep && !(keep & (keep + 1))), "tkeep has a gap");
        for (; keep; keep >>= 1, data >>= 8) output.push_back(data);
        require(!data, "a byte that is not kept is not zero");
        require(output.size() <= LONGEST_RESULT, "a result never ends");
        if (!top.m_axis_tlast) return;
        Record record{1, output.size(), shown, edge};
        fwrite(&record, sizeof record, 1, replies);
        fwrite(output.data(), 1, output.size(), replies);
        uint64_t head = 0;
        for (size_t i = 0; i < sizeof head && i < output.size(); i++)
            head |= uint64_t{output[i]} << 8 * i;
        received += (head & header.counted) == header.counted;
        output.clear();
        showing = false;
    }

    void tick() {
        top.clk = 1;
        top.eval();
        top.clk = 0;
        edge++;
    }

    void run() {
        top.clk = top.s_axis_tvalid = 0;
        top.rst = 1;
        top.eval();
        tick();
        top.rst = 0;
        while (sent < header.packets || received < header.results || header.linger--) {
            drive();
            top.eval();
            watch_input();
            watch_output();
            require(quiet++ < header.patience, "the core hung");
            tick();
        }
    }
};

}  // namespace

int main(int argc, char** argv) {
    begin_run(argc, argv);
    Vtop top;
    Header header;
    load(&header, 1);
    Bench{top, header}.run();
    end_run(top);
}

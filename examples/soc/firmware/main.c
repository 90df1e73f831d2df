/* Finds a cell's MIB, then a DCI in the CORESET that the MIB names, and then its own DCIs. */

#include "board.h"
#include "sscl_receiver_driver.h"

#define BURSTS 2
#define SI_RNTI 0xffff
#define MOST_CCES 16
#define MOST_DCI_BITS 140

/* What the demodulator has left in memory. CORESET 0 comes first, and then the device's own for
 * each slot. All the soft bits are still scrambled. */
extern const struct air {
    uint16_t cell_id, l_max, rnti, scrambling_id, first_slot, slots;
    uint8_t sizes[4];
    int8_t pbch[BURSTS * SSCL_PBCH_E];
    int8_t coresets[];
} air;

static uint32_t packet[SSCL_SEARCH_BYTES(MOST_CCES * SSCL_CCE_BITS) / 4];
static uint32_t answer[(SSCL_MATCH_BYTES(MOST_DCI_BITS) + 3) / 4];
static volatile uint32_t events, interrupts;

void on_interrupt(void)
{
    events |= sscl_take_events(RECEIVER);
    interrupts++;
}

/* Returns 0 if the driver refuses the request. */
static int send(const struct sscl_request *request, const int8_t *soft_bits)
{
    size_t length;

    while (dma_is_sending())
        ;
    length = sscl_build_request((uint8_t *)packet, sizeof packet, request, soft_bits);
    if (length)
        dma_send(packet, length);
    else
        print("the request is out of range\n");
    return length != 0;
}

/* Waits for a search's next result, and returns whether it is a match. Any other is the last. */
static int next_match(struct sscl_result *result)
{
    enum sscl_status status;

    events = 0;
    dma_receive(answer, sizeof answer);
    while (!(events & SSCL_IRQ_STATUS_DONE_MASK))
        ;
    status = sscl_parse_result((const uint8_t *)answer, dma_received(), result);
    if (status != SSCL_OK && status != SSCL_SEARCH_DONE) {
        print(sscl_status_text(status));
        print("\n");
    } else if (result->overflow) {
        print("matches may be missing\n");
    }
    return status == SSCL_OK;
}

static void print_field(const char *name, unsigned value)
{
    print(name);
    print_number(value);
}

/* The receiver finds the block's index, and adds up the bursts. */
static int find_mib(unsigned l_max, struct sscl_mib *mib)
{
    static struct sscl_request request = {
        .channel = SSCL_PBCH, .payload_bits = 32, .e = sizeof air.pbch, .scrambled = 1, .bursts = BURSTS};
    struct sscl_result result;
    int found = 0;

    request.seed = air.cell_id;
    request.l_max = l_max;
    if (!send(&request, air.pbch))
        return 0;
    while (next_match(&result)) {
        found = sscl_unpack_mib(result.bits, air.cell_id, l_max, mib);
        print_field("PBCH: cell ", air.cell_id);
        print_field(", block ", mib->ssb_index_msbs << 3 | result.ssb_index);
        print_field(", SFN ", mib->sfn);
        print(", MIB ");
        print_bits(mib->bits, SSCL_MIB_BITS);
        print("\n");
    }
    return found;
}

/* Searches a CORESET for the request's RNTI, and returns the soft bits that follow it. */
static const int8_t *find_dcis(struct sscl_request *request, struct sscl_coreset_search *coreset,
                               const struct sscl_search_space *space, unsigned slot,
                               const int8_t *soft_bits)
{
    static struct sscl_candidate candidates[SSCL_MAX_SPACE_CANDIDATES];
    struct sscl_result result;
    unsigned cces = coreset->rbs * coreset->symbols / 6;

    coreset->candidates = candidates;
    coreset->candidate_count = sscl_hash_candidates(space, cces, slot, candidates);
    request->coreset = coreset;
    request->e = cces * SSCL_CCE_BITS;
    if (coreset->candidate_count && send(request, soft_bits)) {
        while (next_match(&result)) {
            print_field(space->rnti ? "slot " : "CORESET ", space->rnti ? slot : space->coreset_id);
            print_field(", level ", result.level);
            print_field(", CCE ", result.cce);
            print(": DCI ");
            print_bits(result.bits, result.count);
            print("\n");
        }
    }
    return soft_bits + request->e;
}

/* The DCI that schedules the system information. The shape is by TS 38.213 Table 13-4, which is for
 * subcarriers of 30 kHz, and the mapping by TS 38.211 7.3.2.2. */
static const int8_t *search_coreset_zero(const struct sscl_mib *mib, const int8_t *soft_bits)
{
    static const struct sscl_search_space space = {.counts = {0, 0, 4, 2, 1}};
    static struct sscl_coreset_search coreset = {.bundle_size = 6, .interleaver_size = 2};
    static struct sscl_request request = {.channel = SSCL_DCI, .rnti = SI_RNTI, .scrambled = 1};
    unsigned index = mib->coreset_zero;

    coreset.rbs = index < 10 ? 24 : 48;
    coreset.symbols = index < 5 ? 2 : index < 10 ? 3 : index < 13 ? 1 : 2;
    coreset.shift_index = air.cell_id;
    request.payload_bits = air.sizes[0];
    request.seed = sscl_pdcch_seed(air.cell_id, 0);
    return find_dcis(&request, &coreset, &space, 0, soft_bits);
}

/* A real device has this CORESET and this search space from the cell's later messages. */
static void search_own_coreset(const int8_t *soft_bits)
{
    static struct sscl_search_space space = {.counts = {2, 2}, .coreset_id = 1};
    static struct sscl_coreset_search coreset = {
        .rbs = 24, .symbols = 2, .bundle_size = 2, .interleaver_size = 3, .shift_index = 11};
    static struct sscl_request request = {.channel = SSCL_DCI, .scrambled = 1};
    unsigned i;

    request.rnti = space.rnti = air.rnti;
    request.payload_bits = air.sizes[0];
    request.more_sizes[0] = air.sizes[1];
    request.seed = sscl_pdcch_seed(air.scrambling_id, air.rnti);
    for (i = 0; i < air.slots; i++)
        soft_bits = find_dcis(&request, &coreset, &space, air.first_slot + i, soft_bits);
}

int main(void)
{
    enum sscl_status status = sscl_probe(RECEIVER);
    struct sscl_mib mib;

    if (status != SSCL_OK) {
        print(sscl_status_text(status));
        return 1;
    }
    sscl_reset(RECEIVER);
    sscl_enable_interrupts(RECEIVER, SSCL_IRQ_STATUS_DONE_MASK);

    /* A mistake gets an answer too, and does the next request no harm. */
    print("PBCH with an L_max of 5: ");
    find_mib(5, &mib);
    if (find_mib(air.l_max, &mib))
        search_own_coreset(search_coreset_zero(&mib, air.coresets));
    print_number(sscl_result_count(RECEIVER));
    print_field(" results, ", interrupts);
    print(" interrupts\ndone\n");
    return 0;
}

// The instructions at which lanes wait for each other: barriers, shuffles, votes and reductions.

#define MASK_INPUT 4
#define UNDEFINED 0xABABABABu

static Instruction *awaited(const Thread *thread) { return &launch->code[thread->place]; }

static uint32_t input(const Thread *thread, int k) { return *register_of(thread, awaited(thread)->in[k]); }

// At the same instruction, and by way of the same calls.
static bool wait_together(const Thread *one, const Thread *other) {
    if (one->place != other->place || one->depth != other->depth) return false;
    for (int call = 0; call < one->depth; call++)
        if (one->returns[call] != other->returns[call]) return false;
    return true;
}

static bool all_wait_with(const Warp *warp, uint32_t members, const Thread *thread) {
    FOR_LANES(lane, members) if (!wait_together(&warp->lanes[lane], thread)) return false;
    return true;
}

static _Noreturn void fail_as_diverged(const Block *block, const Warp *culprit) {
    for (int number = 0; number < launch->threads; number++) {
        const Warp *warp = &block->warps[number / LANES];
        launch->places[number] = !culprit || warp == culprit ? warp->lanes[number % LANES].place : -1;
    }
    const Thread *first = (culprit ? culprit : block->warps)->lanes;
    fail(DIVERGED, first, awaited(first));
}

// The lane that a shuffle reads from, or -1 if that is outside the reader's segment of the warp.
static int source_lane(const Thread *thread, int lane) {
    int step = input(thread, 1) & 31, clamp = input(thread, 2) & 31, segment = input(thread, 2) >> 8 & 31;
    int first = lane & segment, bound = first | (clamp & ~segment), source;
    switch (awaited(thread)->mode) {
    case UP: return lane - step >= bound ? lane - step : -1;
    case DOWN: source = lane + step; break;
    case BFLY: source = lane ^ step; break;
    default: source = first | (step & ~segment);
    }
    return source <= bound ? source : -1;
}

// Collects each lane's operand in `offers`, and shows them to a test that watches.
static void show_offers(Warp *warp, uint32_t members, const Instruction *instruction, uint32_t *offers) {
    for (int lane = 0; lane < LANES; lane++)
        offers[lane] = members >> lane & 1 ? input(&warp->lanes[lane], 0) : UNDEFINED;
    if (launch->watch) launch->watch(instruction - launch->code, offers);
}

static void shuffle(Warp *warp, uint32_t members, const Instruction *instruction) {
    uint32_t offers[LANES];
    show_offers(warp, members, instruction, offers);
    FOR_LANES(lane, members) {
        Thread *thread = &warp->lanes[lane];
        int source = source_lane(thread, lane);
        *register_of(thread, instruction->out[0]) = offers[source < 0 ? (int)lane : source];
        if (instruction->out[1]) *register_of(thread, instruction->out[1]) = source >= 0;
    }
}

static uint32_t ballot(const Warp *warp, uint32_t members) {
    uint32_t ayes = 0;
    FOR_LANES(lane, members) ayes |= (input(&warp->lanes[lane], 0) & 1) << lane;
    return ayes;
}

static uint32_t vote(const Warp *warp, uint32_t members, Mode mode) {
    uint32_t ayes = ballot(warp, members);
    return mode == BALLOT ? ayes : mode == ANY ? ayes != 0 : ayes == members || (mode == UNI && ayes == 0);
}

static uint32_t reduce(const Warp *warp, uint32_t members, const Instruction *instruction) {
    uint32_t result = input(&warp->lanes[__builtin_ctz(members)], 0);
    FOR_LANES(lane, members & (members - 1))
        result = combine(instruction, result, input(&warp->lanes[lane], 0));
    return result;
}

static void match(Warp *warp, uint32_t members, const Instruction *instruction) {
    uint64_t offers[LANES];
    FOR_LANES(lane, members)
        offers[lane] = typed(instruction, *register_of(&warp->lanes[lane], instruction->in[0]));
    FOR_LANES(lane, members) {
        uint32_t equals = 0;
        FOR_LANES(other, members) equals |= (uint32_t)(offers[other] == offers[lane]) << other;
        *register_of(&warp->lanes[lane], instruction->out[0]) = equals;
    }
}

static void give_to_all(Warp *warp, uint32_t members, const Instruction *instruction, uint32_t result) {
    FOR_LANES(lane, members) *register_of(&warp->lanes[lane], instruction->out[0]) = result;
}

static void move_on(Warp *warp, uint32_t members) {
    FOR_LANES(lane, members) warp->lanes[lane].place++;
    warp->running |= members;
}

// For a warp whose lanes all wait: lets those go on that wait only for each other.
// If there are none, the whole warp must be at one block barrier, or at the end.
static void release_lanes(const Block *block, Warp *warp) {
    FOR_LANES(lane, warp->present) {
        Thread *thread = &warp->lanes[lane];
        const Instruction *instruction = awaited(thread);
        if (warp->running >> lane & 1 || instruction->operation >= BLOCK_BARRIER) continue;
        uint32_t members = input(thread, MASK_INPUT) & warp->present;
        bool complete = members >> lane & 1 && !(members & warp->running);
        if (!complete || !all_wait_with(warp, members, thread)) continue;
        switch (instruction->operation) {
        case SHUFFLE: shuffle(warp, members, instruction); break;
        case MATCH: match(warp, members, instruction); break;
        case VOTE: give_to_all(warp, members, instruction, vote(warp, members, instruction->mode)); break;
        case REDUX:
            show_offers(warp, members, instruction, (uint32_t[LANES]){0});
            give_to_all(warp, members, instruction, reduce(warp, members, instruction));
            break;
        }
        if (launch->order != LOCKSTEP) launch->counts[thread->place].runs++;
        move_on(warp, members);
    }
    if (warp->running) return;
    if (awaited(warp->lanes)->operation < BLOCK_BARRIER || !all_wait_with(warp, warp->present, warp->lanes))
        fail_as_diverged(block, warp);
}

// For a block whose warps all wait: lets them through their barrier. False if they have ended instead.
static bool release_warps(Block *block) {
    const Thread *first = block->warps->lanes;
    const Instruction *instruction = awaited(first);
    Warp *end = block->warps + block->warp_count;
    int ayes = 0;
    for (Warp *warp = block->warps; warp < end; warp++) {
        if (!wait_together(warp->lanes, first)) fail_as_diverged(block, NULL);
        ayes += __builtin_popcount(ballot(warp, warp->present));
    }
    if (instruction->operation == EXIT) return false;
    if (launch->order != LOCKSTEP) launch->counts[first->place].runs += block->warp_count;
    int mode = instruction->mode;
    int result = mode == AND ? ayes == launch->threads : mode == OR ? ayes > 0 : ayes;
    for (Warp *warp = block->warps; warp < end; warp++) {
        if (instruction->out[0]) give_to_all(warp, warp->present, instruction, result);
        move_on(warp, warp->present);
    }
    return true;
}

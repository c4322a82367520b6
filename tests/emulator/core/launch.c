// Runs a launch: either lane after lane, to expose missing barriers, or in lockstep, to count cycles.

#include "threads.h"

#include "instructions.h"

#include "collectives.h"
#include "cycles.h"

#define MOST_RESIDENT_BLOCKS 32

static int warps_in_block(void) { return (launch->threads + LANES - 1) / LANES; }

// Each thread's local memory is aligned for the widest access.
static size_t local_stride(void) { return (launch->local_bytes + 15) / 16 * 16; }

static Block allocate_block(void) {
    size_t warps = warps_in_block();
    return (Block){
        .warps = malloc(warps * sizeof(Warp)),
        .warp_count = warps,
        .registers = malloc(warps * LANES * launch->registers * sizeof(uint64_t)),
        .local = malloc(warps * LANES * local_stride()),
        .shared = malloc(launch->shared_bytes),
        .written = launch->order == LOCKSTEP ? malloc(warps * launch->registers * sizeof(Time)) : NULL,
    };
}

static void free_block(Block *block) {
    free(block->warps), free(block->registers), free(block->local), free(block->shared), free(block->written);
}

static void start_thread(Block *block, int block_number, int number) {
    Warp *warp = &block->warps[number / LANES];
    int lane = number % LANES;
    Thread *thread = &warp->lanes[lane];
    uint64_t *warp_registers = block->registers + (size_t)(number - lane) * launch->registers;
    *thread = (Thread){
        .registers = warp_registers + lane * (launch->order == LOCKSTEP ? 1 : launch->registers),
        .local = block->local + number * local_stride(),
        .shared = block->shared,
        .block = block_number,
        .number = number,
        .place = launch->entry,
    };
    uint64_t special[FIRST_FREE_REGISTER] = {
        [TID] = number, [NTID] = launch->threads, [CTAID] = block_number, [NCTAID] = launch->blocks,
        [LANEID] = lane, [DYNAMIC_SMEM_SIZE] = launch->dynamic_shared_bytes,
    };
    for (int k = 0; k < FIRST_FREE_REGISTER; k++) *register_of(thread, k) = special[k];
    for (int k = 0; k < launch->constant_count; k++)
        *register_of(thread, launch->constants[k].number) = launch->constants[k].value;
    memcpy(thread->local, launch->arguments, launch->argument_bytes);
    warp->running = warp->present = ~0u >> (LANES - 1 - lane);
}

// Memory starts as rubbish, as on a GPU.
static void start_block(Block *block, int number) {
    memset(block->shared, (uint8_t)UNDEFINED, launch->shared_bytes);
    memset(block->local, (uint8_t)UNDEFINED, launch->threads * local_stride());
    for (int thread = 0; thread < launch->threads; thread++) start_thread(block, number, thread);
}

// ---- Lane after lane ----

static uint32_t random_below(uint32_t bound) {
    launch->random = launch->random * 6364136223846793005ull + 1442695040888963407ull;
    return (launch->random >> 32) * bound >> 32;
}

// Fills `turns` with the numbers below `count`, in the launch's order.
static void arrange(int *turns, int count) {
    for (int k = 0; k < count; k++) {
        int place = launch->order == SHUFFLED ? (int)random_below(k + 1) : k;
        if (place != k) turns[k] = turns[place];
        turns[place] = launch->order == BACKWARD ? count - 1 - k : k;
    }
}

// Kept out of the function that calls `setjmp`, where its variables would not stay in registers.
__attribute__((noinline)) static void run_until_it_waits(Thread *thread) {
    uint64_t *registers = thread->registers;
    Instruction *instruction, *next = launch->code + thread->place;
    do {
        instruction = next;
        bool enabled = is_enabled(instruction, registers, 1);
        next = enabled ? execute(thread, instruction, registers, 1) : instruction + 1;
    } while (next);
    thread->place = instruction - launch->code;
}

// The first warp in the launch's order that can run, if any.
static Warp *next_warp(Block *block) {
    int turns[LANES];
    arrange(turns, block->warp_count);
    for (int k = 0; k < block->warp_count; k++)
        if (block->warps[turns[k]].running) return &block->warps[turns[k]];
    return NULL;
}

static void run_block_lane_after_lane(Block *block) {
    do {
        for (Warp *warp; (warp = next_warp(block));) {
            int turns[LANES];
            arrange(turns, LANES);
            for (int k = 0; k < LANES; k++)
                if (warp->running >> turns[k] & 1) run_until_it_waits(&warp->lanes[turns[k]]);
            warp->running = 0;
            release_lanes(block, warp);
        }
    } while (release_warps(block));
}

static void run_lane_after_lane(Block *block, int *turns) {
    arrange(turns, launch->blocks);
    for (int k = 0; k < launch->blocks; k++) {
        start_block(block, turns[k]);
        run_block_lane_after_lane(block);
    }
}

// ---- In lockstep ----

// Runs the lanes that are furthest behind in the code, up to a branch or to where other lanes are.
// `control_flow.py` orders the code so that this brings lanes together again.
static void advance_warp(Block *block, Warp *warp) {
    int place = INT32_MAX, others = INT32_MAX;
    uint32_t active = 0;
    FOR_LANES(lane, warp->running) {
        int own = warp->lanes[lane].place;
        if (own < place) others = place, place = own, active = 0;
        if (own == place) active |= 1u << lane;
        else if (own < others) others = own;
    }
    for (bool goes_on = true; goes_on; place++) {
        Instruction *instruction = &launch->code[place];
        uint32_t enabled = 0;
        FOR_LANES(lane, active) {
            Thread *thread = &warp->lanes[lane];
            Instruction *next = instruction + 1;
            if (is_enabled(instruction, thread->registers, LANES)) {
                enabled |= 1u << lane;
                next = execute(thread, instruction, thread->registers, LANES);
            }
            if (next) thread->place = next - launch->code;
            else warp->running &= ~(1u << lane);
        }
        time_instruction(warp, instruction, active, enabled);
        goes_on = instruction->operation < JUMP && place + 1 < others;
    }
    if (!warp->running) release_lanes(block, warp);
}

static bool any_runs(const Block *block) {
    for (int k = 0; k < block->warp_count; k++)
        if (block->warps[k].running) return true;
    return false;
}

static void start_clocks(Block *block, int first_number, int64_t cycle) {
    memset(block->written, 0, (size_t)block->warp_count * launch->registers * sizeof(Time));
    for (int k = 0; k < block->warp_count; k++) {
        Clock *clock = &block->warps[k].clock;
        Time *written = block->written + (size_t)k * launch->registers;
        *clock = (Clock){.written = written, .number = first_number + k};
        start_stretch(clock, (Time){.cycle = cycle});
    }
}

// Runs blocks that share a multiprocessor, always advancing the warp whose clock is furthest behind.
static void run_side_by_side(Block *blocks, int count) {
    while (true) {
        Block *its_block = NULL;
        Warp *next = NULL;
        for (Block *block = blocks; block < blocks + count; block++)
            for (Warp *warp = block->warps; warp < block->warps + block->warp_count; warp++)
                if (warp->running && (!next || warp->clock.start.cycle < next->clock.start.cycle))
                    its_block = block, next = warp;
        if (!next) return;
        advance_warp(its_block, next);
        if (!any_runs(its_block) && release_warps(its_block)) time_block_barrier(its_block);
    }
}

// A multiprocessor gets every so-manyth block, and runs as many at a time as it has room for.
static void run_multiprocessor(Block *blocks, int multiprocessor_number) {
    int warps = warps_in_block();
    int64_t *cycle = &launch->sm_cycles[multiprocessor_number];
    reset_multiprocessor();
    for (int number = multiprocessor_number; number < launch->blocks;) {
        int count = 0;
        for (; count < launch->resident_blocks && number < launch->blocks; count++) {
            start_block(&blocks[count], number);
            start_clocks(&blocks[count], count * warps, *cycle);
            number += launch->multiprocessors;
        }
        run_side_by_side(blocks, count);
        for (Block *block = blocks; block < blocks + count; block++) {
            if (last_arrival(block) > *cycle) *cycle = last_arrival(block);
            for (int k = 0; k < warps; k++)
                launch->warp_times[block->warps->lanes->block * warps + k] = block->warps[k].clock.start;
        }
    }
}

static void run_until_fault(Block *blocks, int *turns) {
    if (setjmp(on_fault)) return;
    if (launch->order == LOCKSTEP)
        for (int k = 0; k < launch->multiprocessors && k < launch->blocks; k++) run_multiprocessor(blocks, k);
    else
        run_lane_after_lane(blocks, turns);
}

void run(Launch *given) {
    launch = given;
    Block blocks[MOST_RESIDENT_BLOCKS];
    int count = launch->order == LOCKSTEP ? launch->resident_blocks : 1;
    int *turns = malloc(launch->blocks * sizeof(int));
    for (int k = 0; k < count; k++) blocks[k] = allocate_block();
    run_until_fault(blocks, turns);
    for (int k = 0; k < count; k++) free_block(&blocks[k]);
    free(turns);
}

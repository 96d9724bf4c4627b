/* The code that is linked into every compiled module, beside what OpenVAF wrote.
 *
 * It lets a transient skip idle transistors, and it has the loop of a fit. It includes no system
 * header, as a machine may have none. */

typedef unsigned int u32;
typedef __SIZE_TYPE__ size_t;
int strcmp(const char *, const char *);
void *memcpy(void *, const void *, size_t);

/* ---- The part of OSDI 0.4 that is needed, under the standard's own names ---- */

enum {
    CALC_RESIDUALS_AND_JACOBIANS = 15, CALC_NOISE = 16, CALC_OP = 32, ENABLE_LIM = 256,
    INIT_LIM = 512,
    ANALYSIS_TRAN = 8192, ANALYSIS_STATIC = 32768, EVAL_RET_FLAG_LIM = 1,
    JACOBIAN_ENTRY_RESIST = 4, JACOBIAN_ENTRY_REACT = 8, PARA_TY_INT = 1,
    ACCESS_FLAG_SET = 1, ACCESS_FLAG_INSTANCE = 4
};
#define NONE 0xffffffffu

typedef struct { const char **names; double *vals; const char **names_str, **vals_str; } SimParas;
typedef struct {
    SimParas paras;
    double abstime, *prev_solve, *prev_state, *next_state;
    u32 flags;
} SimInfo;
/* Here and below, a pair is resistive, then reactive. */
typedef struct { char *texts[3]; u32 residual_off[2], limit_rhs_off[2]; _Bool is_flow; } Node;
typedef struct { u32 row, column, react_ptr_off, flags; } JacobianEntry;
typedef struct { char **name; u32 num_alias; char *texts[2]; u32 flags, len; } ParamOpvar;
typedef struct {
    char *name;
    u32 num_nodes, num_terminals;
    Node *nodes;
    u32 num_jacobian_entries;
    JacobianEntry *jacobian_entries;
    u32 num_collapsible;
    void *collapsible;
    u32 collapsed_offset;
    void *noise_sources;
    u32 num_noise_src, num_params, num_instance_params, num_opvars;
    ParamOpvar *param_opvar;
    u32 node_mapping_offset, jacobian_ptr_resist_offset, num_states, state_idx_off;
    u32 bound_step_offset, instance_size, model_size;
    void *(*access)(char *inst, void *model, u32 id, u32 flags);
    void *setup_model;
    void (*setup_instance)(void *handle, char *inst, void *model, double temperature,
                           u32 num_terminals, SimParas *paras, void *result);
    u32 (*eval)(void *handle, char *inst, void *model, SimInfo *info);
    void *other_loads[9];
    void (*load_jacobian_tran)(char *inst, void *model, double alpha);
    void *given_flags[2];
    u32 num_jacobian_values[2];
    void (*write_jacobian_array[2])(char *inst, void *model, double *values);
} Descriptor;

extern Descriptor OSDI_DESCRIPTORS;
extern u32 OSDI_VERSION_MINOR;

static Descriptor plain; /* as OpenVAF wrote it */

/* ---- Transients ----
 *
 * A true evaluation gives residuals (currents and charges) and their slopes. While the nodes stay
 * near its voltages, the residuals follow those tangents and nothing is evaluated. So they are
 * right to first order, and charge is conserved. docs/performance.md explains the limits. */

enum { MOST_NODES = 32, MOST_STATES = 8, PLACES = 1 << 18, CACHE_LINE = 64 };
static const double THERMAL_V = 0.026, LONGEST_MOVE_V = 1, MOST_MISSED_C = 7e-20;
static const double SHORTEST_BOUND_S = 1e-10, NO_BOUND_S = 1e30; /* of a time step */

typedef double Four __attribute__((vector_size(32), aligned(8)));

/* What an instance remembers. It lies behind OpenVAF's own data. */
typedef struct {
    double states[MOST_STATES], gmin_s, abstol_a, spare;
    double widest_v, reach_v2, slack_v, longest_move_v, time_s, last_time_s, bound_s;
    u32 place, iteration; /* in `instances`; at this time, from 0 */
    enum { NOTHING, VOLTAGES, TANGENTS } holds;
    _Bool may_skip, has_old_outputs;
    /* The nodes' voltages now, and at the true evaluation. Then the tangents: for each four
     * residuals, their values and their slopes by each node. */
    double values[];
} Memory;

/* Where each residual lies in an instance, and where each slope belongs among the tangents */
static u32 residual_offs[2 * MOST_NODES], residual_count, current_count;
static u32 slope_places[2 * MOST_NODES * MOST_NODES], slope_count, conductance_count;
static u32 coskip_id;
/* Instances in the order of their set-up, which is that of their use. Some may have been freed, so
 * these addresses are for prefetching only. */
static const char *instances[PLACES];
static u32 instance_count;
/* ngspice 42 and 43 take the states of $limit for charges when they choose a time step. So for
 * them the module declares none, and keeps its own. */
static _Bool keeps_states;

#define AT(type, inst, offset) ((type *)((inst) + (offset)))
#define MEMORY(inst) AT(Memory, inst, plain.instance_size)
#define OFFSET(field) (plain.instance_size + __builtin_offsetof(Memory, field))
#define INLINE static inline __attribute__((always_inline))
#define EACH(i, count) for (u32 i = 0; i < (count); i++)

static double larger(double a, double b) { return a > b ? a : b; }
static double smaller(double a, double b) { return a < b ? a : b; }
static double size(double a) { return __builtin_fabs(a); }

static double simparam(const SimParas *paras, const char *name, double otherwise) {
    for (u32 i = 0; paras->names && paras->names[i]; i++)
        if (!strcmp(paras->names[i], name)) return paras->vals[i];
    return otherwise;
}

static void count_up(u32 *numbers, u32 count) {
    EACH(i, count) numbers[i] = i;
}

static void setup_instance(void *handle, char *inst, void *model, double temperature,
                           u32 num_terminals, SimParas *paras, void *result) {
    plain.setup_instance(handle, inst, model, temperature, num_terminals, paras, result);
    *MEMORY(inst) = (Memory){
        .may_skip = *(int *)plain.access(inst, model, coskip_id, 0) != 0,
        .widest_v = simparam(paras, "reltol", 1e-3), /* of one volt */
        .abstol_a = simparam(paras, "abstol", 1e-12),
        .gmin_s = simparam(paras, "gmin", 0),
        .bound_s = NO_BOUND_S,
        .place = instance_count++ % PLACES,
    };
    instances[MEMORY(inst)->place] = inst;
    if (keeps_states) count_up(AT(u32, inst, plain.state_idx_off), plain.num_states);
}

/* A large circuit outgrows the processor's cache, and an idle transistor's time is then spent in
 * waiting for memory. So each asks for some bytes of the next but one. */
INLINE void prefetch(char *inst, u32 from, u32 to) {
    const char *next = instances[(MEMORY(inst)->place + 2) % PLACES];
    for (u32 at = from; at < to + CACHE_LINE; at += CACHE_LINE) __builtin_prefetch(next + at);
}

static void load_jacobian_tran(char *inst, void *model, double alpha) {
    prefetch(inst, plain.jacobian_ptr_resist_offset, plain.node_mapping_offset);
    prefetch(inst, residual_offs[0], plain.instance_size + sizeof(Memory));
    prefetch(inst, OSDI_DESCRIPTORS.instance_size, OSDI_DESCRIPTORS.instance_size);
    plain.load_jacobian_tran(inst, model, alpha);
}

static u32 evaluate(void *handle, char *inst, void *model, SimInfo info) {
    if (keeps_states) info.prev_state = info.next_state = MEMORY(inst)->states;
    /* ngspice 42 and 43 mark the first iteration only by a flag, which Verilog-A cannot read. */
    static const char *names[] = {"gmin", "iniLim", 0};
    double values[2];
    if (keeps_states && info.flags & INIT_LIM) {
        values[0] = simparam(&info.paras, "gmin", 0), values[1] = 1;
        info.paras.names = names, info.paras.vals = values;
    }
    return plain.eval(handle, inst, model, &info);
}

/* Evaluate at voltages of our own choice, one for each node. */
INLINE u32 evaluate_at(void *handle, char *inst, void *model, SimInfo info, double *at_v,
                       u32 nodes) {
    u32 *mapping = AT(u32, inst, plain.node_mapping_offset), kept[MOST_NODES];
    EACH(i, nodes) kept[i] = mapping[i], mapping[i] = i;
    info.prev_solve = at_v;
    u32 flags = evaluate(handle, inst, model, info);
    EACH(i, nodes) mapping[i] = kept[i];
    return flags;
}

/* The square of the distance at which even an exponential current has left its tangent by no more
 * than abstol. The sum counts each current twice, in and out. */
static double reach_v2(char *inst) {
    const Memory *memory = MEMORY(inst);
    double sum_a = 0, widest_v2 = memory->widest_v * memory->widest_v;
    EACH(i, current_count) sum_a += size(*AT(double, inst, residual_offs[i]));
    double allowed = 4 * THERMAL_V * THERMAL_V * memory->abstol_a;
    return sum_a * widest_v2 <= allowed ? widest_v2 : allowed / sum_a;
}

static u32 tangent_place(u32 residual, u32 column) {
    return 4 * (residual / 4 * (plain.num_nodes + 1) + column) + residual % 4;
}

static void keep_tangents(char *inst, void *model) {
    double slopes[2 * plain.num_jacobian_entries + 1];
    double *tangents = MEMORY(inst)->values + 2 * plain.num_nodes;
    plain.write_jacobian_array[0](inst, model, slopes);
    plain.write_jacobian_array[1](inst, model, slopes + conductance_count);
    EACH(i, slope_count) tangents[slope_places[i]] = slopes[i];
    EACH(i, residual_count) tangents[tangent_place(i, 0)] = *AT(double, inst, residual_offs[i]);
    MEMORY(inst)->holds = TANGENTS;
}

INLINE void follow_tangents(char *inst, void *model, u32 nodes) {
    if (MEMORY(inst)->holds != TANGENTS) keep_tangents(inst, model);
    const double *now_v = MEMORY(inst)->values, *true_v = now_v + nodes;
    const Four *tangent = (const Four *)(true_v + nodes);
    double away_v[MOST_NODES];
    EACH(i, nodes) away_v[i] = now_v[i] - true_v[i];
    for (const u32 *offs = residual_offs; offs < residual_offs + residual_count; offs += 4) {
        Four sum = *tangent++;
        EACH(i, nodes) sum += *tangent++ * away_v[i];
        EACH(i, 4) *AT(double, inst, offs[i]) = sum[i];
    }
}

INLINE u32 iterate(void *handle, char *inst, void *model, const SimInfo *info, u32 nodes) {
    Memory *memory = MEMORY(inst);
    const u32 *mapping = AT(u32, inst, plain.node_mapping_offset);
    double *now_v = memory->values, *true_v = now_v + nodes, move_v = 0, away_v = 0;
    prefetch(inst, plain.node_mapping_offset, plain.node_mapping_offset);
    prefetch(inst, residual_offs[0], residual_offs[0] + 16 * residual_count);
    prefetch(inst, plain.instance_size, OSDI_DESCRIPTORS.instance_size);
    EACH(i, nodes) {
        double given_v = info->prev_solve[mapping[i]];
        move_v = larger(size(given_v - now_v[i]), move_v);
        away_v = larger(size(given_v - true_v[i]), away_v);
        now_v[i] = given_v;
    }
    memory->iteration++;
    if (info->abstime != memory->time_s) {
        if (info->abstime > memory->time_s) memory->last_time_s = memory->time_s;
        memory->time_s = info->abstime, memory->iteration = 0, memory->bound_s = NO_BOUND_S;
    }

    /* A true evaluation makes the charges jump by what the tangents have missed. The second test
     * keeps that small beside the charge of one move, however slowly the voltages creep. A jump
     * costs no iteration if it comes early, so late ones are put off. */
    memory->longest_move_v = larger(move_v, memory->longest_move_v);
    double away_v2 = away_v * away_v * (memory->iteration > 1 ? 1 : 4);
    _Bool is_idle =
        away_v2 < memory->reach_v2 && away_v2 <= memory->widest_v * memory->longest_move_v;
    /* After a large move, Newton's last corrections follow the tangents too, until the next. */
    if (memory->iteration == 1) memory->slack_v = 0;
    if (memory->holds != NOTHING && (is_idle || away_v < memory->slack_v)) {
        if (move_v != 0) follow_tangents(inst, model, nodes);
        return 0;
    }

    /* Newton's method may shoot far off in a long time step. It is then led back by tangents from
     * part of the way, and the step is taken again, shorter. */
    double longest_v = LONGEST_MOVE_V;
    EACH(i, nodes) longest_v = larger(size(true_v[i]) / 4, longest_v);
    _Bool is_cut = memory->holds != NOTHING && away_v > longest_v;
    if (memory->iteration > 1 && move_v > longest_v && info->abstime > 0)
        memory->bound_s = larger((info->abstime - memory->last_time_s) / 8, SHORTEST_BOUND_S);
    /* A late correction may pass ngspice's test and still lose charge, step after step. So the
     * iteration goes on if the tangents that gave it have missed half an electron or more. */
    double foreseen_c[2 * MOST_NODES], missed_c = 0;
    const u32 *charge_offs = residual_offs + current_count;
    _Bool has_moved = memory->holds != NOTHING && !is_cut;
    _Bool is_late = has_moved && memory->iteration > 1 && move_v > memory->widest_v;
    u32 doubted = is_late ? residual_count - current_count : 0;
    if (doubted) follow_tangents(inst, model, nodes);
    EACH(i, doubted) foreseen_c[i] = *AT(double, inst, charge_offs[i]);
    EACH(i, nodes)
        true_v[i] = is_cut ? true_v[i] + (now_v[i] - true_v[i]) * (longest_v / away_v) : now_v[i];

    SimInfo lean = *info;
    lean.flags &= ~(u32)(CALC_OP | CALC_NOISE | ENABLE_LIM);
    u32 flags = evaluate_at(handle, inst, model, lean, true_v, nodes);
    EACH(i, doubted)
        missed_c = larger(size(*AT(double, inst, charge_offs[i]) - foreseen_c[i]), missed_c);
    /* The time is 0 in the transient that ngspice tries last for an operating point. */
    _Bool may_skip = memory->may_skip && info->abstime > 0;
    memory->reach_v2 = may_skip ? reach_v2(inst) : 0;
    memory->slack_v = may_skip && has_moved ? smaller(move_v / 20, memory->widest_v) : 0;
    memory->longest_move_v = 0;
    memory->holds = flags ? NOTHING : VOLTAGES;
    if (is_cut) follow_tangents(inst, model, nodes);
    return is_cut || missed_c > MOST_MISSED_C ? flags | EVAL_RET_FLAG_LIM : flags;
}

static u32 eval(void *handle, char *inst, void *model, SimInfo *info) {
    const u32 time_step = ANALYSIS_TRAN | CALC_RESIDUALS_AND_JACOBIANS;
    MEMORY(inst)->has_old_outputs = (info->flags & (time_step | ANALYSIS_STATIC)) == time_step;
    if (!MEMORY(inst)->has_old_outputs) {
        MEMORY(inst)->holds = NOTHING;
        return evaluate(handle, inst, model, *info);
    }
    /* Most modules have four nodes, and for them the compiler unrolls the loops. */
    return plain.num_nodes == 4 ? iterate(handle, inst, model, info, 4)
                                : iterate(handle, inst, model, info, plain.num_nodes);
}

/* In a transient, outputs are worked out when one is asked for. That is done on a copy of the
 * instance, so that saving an output changes no waveform. */
static void refresh_outputs(char *inst, void *model) {
    Memory *memory = MEMORY(inst);
    double space[plain.instance_size / sizeof(double) + 1], states[MOST_STATES] = {0};
    char *copy = memcpy(space, inst, plain.instance_size);
    count_up(AT(u32, copy, plain.node_mapping_offset), plain.num_nodes);
    count_up(AT(u32, copy, plain.state_idx_off), plain.num_states);
    const char *names[] = {"gmin", 0};
    SimInfo info = {{names, &memory->gmin_s, names + 1, 0}, 1, memory->values, states, states,
                    ANALYSIS_TRAN | CALC_RESIDUALS_AND_JACOBIANS | CALC_OP};
    plain.eval(0, copy, model, &info);
    for (u32 id = plain.num_params; id < plain.num_params + plain.num_opvars; id++)
        memcpy(plain.access(inst, model, id, 0), plain.access(copy, model, id, 0),
               plain.param_opvar[id].flags & PARA_TY_INT ? sizeof(int) : sizeof(double));
    memory->has_old_outputs = 0;
}

static void *access(char *inst, void *model, u32 id, u32 flags) {
    if (inst && flags & ACCESS_FLAG_SET) MEMORY(inst)->holds = NOTHING;
    else if (inst && model && id >= plain.num_params && MEMORY(inst)->has_old_outputs)
        refresh_outputs(inst, model);
    return plain.access(inst, model, id, flags);
}

static void place_tangents(void) {
    const u32 kinds[] = {JACOBIAN_ENTRY_RESIST, JACOBIAN_ENTRY_REACT};
    EACH(part, 2) {
        u32 residual_of[MOST_NODES] = {0};
        current_count = residual_count, conductance_count = slope_count;
        EACH(node, plain.num_nodes) {
            u32 offset = plain.nodes[node].residual_off[part];
            residual_of[node] = residual_count;
            if (offset != NONE) residual_offs[residual_count++] = offset;
        }
        EACH(i, plain.num_jacobian_entries) {
            JacobianEntry entry = plain.jacobian_entries[i];
            u32 place = tangent_place(residual_of[entry.row], 1 + entry.column);
            /* A slope with no residual goes where the first residual's value then covers it. */
            if (plain.nodes[entry.row].residual_off[part] == NONE) place = 0;
            if (entry.flags & kinds[part]) slope_places[slope_count++] = place;
        }
    }
    /* The last four are filled up. */
    while (residual_count % 4) residual_offs[residual_count++] = OFFSET(spare);
}

#include "guards.c"

/* This runs when the file is loaded, before a simulator reads the descriptor. */
__attribute__((constructor)) static void wrap_descriptor(void) {
    plain = OSDI_DESCRIPTORS;
    if ((coskip_id = parameter_id("coskip")) == NONE) return;
    if (plain.num_nodes > MOST_NODES || plain.num_states > MOST_STATES) return;
    place_tangents();
    u32 values = 2 * plain.num_nodes + tangent_place(residual_count, 0);
    OSDI_DESCRIPTORS.instance_size += sizeof(Memory) + values * sizeof(double);
    if (plain.bound_step_offset == NONE) OSDI_DESCRIPTORS.bound_step_offset = OFFSET(bound_s);
    OSDI_DESCRIPTORS.load_jacobian_tran = load_jacobian_tran;
    OSDI_DESCRIPTORS.access = access;
    OSDI_DESCRIPTORS.setup_instance = setup_instance;
    OSDI_DESCRIPTORS.eval = eval;
    keeps_states = OSDI_VERSION_MINOR == 3;
    if (keeps_states) OSDI_DESCRIPTORS.num_states = 0;
    add_guards();
}

/* ---- The loop of a fit, which evaluator/point_loop.py describes ---- */

typedef struct {
    char *instance;
    SimInfo *request;
    void *set_up_result;
    double temp_k;
    void **models;
    size_t model_count;
    double *biases;
    size_t bias_count;
    double **slots;
    size_t slot_count;
    double *results;
    size_t bias_words;
} Job;

void point_loop(const Job *job) {
    for (size_t card = 0; card < job->model_count; card++) {
        void *model = job->models[card];
        plain.setup_instance(0, job->instance, model, job->temp_k, 4, &job->request->paras,
                             job->set_up_result);
        for (size_t bias = 0, at = card; bias < job->bias_count; bias++) {
            job->request->prev_solve = job->biases + bias * job->bias_words;
            plain.eval(0, job->instance, model, job->request);
            for (size_t slot = 0; slot < job->slot_count; slot++, at += job->model_count)
                job->results[at] = *job->slots[slot];
        }
    }
}

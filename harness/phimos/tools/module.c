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
    CALC_RESIDUALS_AND_JACOBIANS = 15, CALC_NOISE = 16, CALC_OP = 32, ANALYSIS_TRAN = 8192,
    JACOBIAN_ENTRY_RESIST = 4, JACOBIAN_ENTRY_REACT = 8, ACCESS_FLAG_SET = 1, PARA_TY_INT = 1,
    ACCESS_FLAG_INSTANCE = 4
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
    void *loads[10], *given_flags[2];
    u32 num_jacobian_values[2];
    void (*write_jacobian_array[2])(char *inst, void *model, double *values);
} Descriptor;

extern Descriptor OSDI_DESCRIPTORS;
extern u32 OSDI_VERSION_MINOR;

static Descriptor plain; /* as OpenVAF wrote it */

/* ---- Skipping idle transistors ----
 *
 * While the nodes stay close to the last true evaluation, currents and charges follow the
 * Jacobians of that evaluation. So they are right to first order, and charge is conserved. */

enum { MOST_NODES = 32, MOST_STATES = 8 };
#define THERMAL_VOLTAGE_V 0.026

/* What an instance remembers. It lies behind OpenVAF's own data. */
typedef struct {
    double states[MOST_STATES], abstol_a, gmin_s;
    double widest_v, reach_v2, longest_step_v;
    enum { NOTHING, VOLTAGES, JACOBIANS } holds;
    _Bool is_on, has_old_outputs;
    double values[]; /* the nodes' voltages now, and at the true evaluation; the Jacobians */
} Memory;

/* One slope of a Jacobian, and the place in the instance of the residual that it moves */
typedef struct { u32 slope, residual_off; } Term;

static Term terms[2 * MOST_NODES * MOST_NODES], *first_term[MOST_NODES + 1]; /* node by node */
static u32 coskip_id;
/* ngspice 42 and 43 take the states of $limit for charges when they choose a time step. So for
 * them the module declares none, and keeps its own. */
static _Bool keeps_states;

#define AT(type, inst, offset) ((type *)((inst) + (offset)))
#define MEMORY(inst) AT(Memory, inst, plain.instance_size)

static double larger(double a, double b) { return a > b ? a : b; }

static double simparam(const SimParas *paras, const char *name, double otherwise) {
    for (u32 i = 0; paras->names && paras->names[i]; i++)
        if (!strcmp(paras->names[i], name)) return paras->vals[i];
    return otherwise;
}

static void count_up(u32 *numbers, u32 count) {
    for (u32 i = 0; i < count; i++) numbers[i] = i;
}

static void setup_instance(void *handle, char *inst, void *model, double temperature,
                           u32 num_terminals, SimParas *paras, void *result) {
    plain.setup_instance(handle, inst, model, temperature, num_terminals, paras, result);
    *MEMORY(inst) = (Memory){
        .is_on = *(int *)plain.access(inst, model, coskip_id, 0) != 0,
        .widest_v = simparam(paras, "reltol", 1e-3), /* of one volt */
        .abstol_a = simparam(paras, "abstol", 1e-12),
        .gmin_s = simparam(paras, "gmin", 0),
    };
    if (keeps_states) count_up(AT(u32, inst, plain.state_idx_off), plain.num_states);
}

static u32 evaluate_truly(void *handle, char *inst, void *model, SimInfo info) {
    if (keeps_states) info.prev_state = info.next_state = MEMORY(inst)->states;
    return plain.eval(handle, inst, model, &info);
}

/* The square of the change of voltage at which even an exponential current has left its tangent by
 * no more than abstol. The sum counts each current twice, in and out. */
static double reach_v2(char *inst) {
    const Memory *memory = MEMORY(inst);
    double sum_a = 0, widest_v2 = memory->widest_v * memory->widest_v;
    for (u32 i = 0; i < plain.num_nodes; i++)
        if (plain.nodes[i].residual_off[0] != NONE)
            sum_a += __builtin_fabs(*AT(double, inst, plain.nodes[i].residual_off[0]));
    double allowed = 4 * THERMAL_VOLTAGE_V * THERMAL_VOLTAGE_V * memory->abstol_a;
    return sum_a * widest_v2 <= allowed ? widest_v2 : allowed / sum_a;
}

/* Move the residuals along their tangents, if the new voltages are near enough. */
static _Bool follow_tangents(char *inst, void *model, const double *solution_v) {
    Memory *memory = MEMORY(inst);
    const u32 nodes = plain.num_nodes, *mapping = AT(u32, inst, plain.node_mapping_offset);
    double *now_v = memory->values, *true_v = now_v + nodes, *slopes = true_v + nodes;
    double steps_v[MOST_NODES], moved_v = 0, longest_v = memory->longest_step_v;
    for (u32 i = 0; i < nodes; i++) {
        steps_v[i] = solution_v[mapping[i]] - now_v[i];
        now_v[i] = solution_v[mapping[i]];
        moved_v = larger(moved_v, __builtin_fabs(now_v[i] - true_v[i]));
        longest_v = larger(longest_v, __builtin_fabs(steps_v[i]));
    }
    /* The next true evaluation makes the charges jump by what the tangents have missed. The second
     * test keeps that small beside the charge of one step, however slowly the voltages creep. */
    double moved_v2 = moved_v * moved_v;
    if (!(moved_v2 <= memory->reach_v2 && moved_v2 <= memory->widest_v * longest_v)) return 0;
    memory->longest_step_v = longest_v;
    if (memory->holds != JACOBIANS) {
        plain.write_jacobian_array[0](inst, model, slopes);
        plain.write_jacobian_array[1](inst, model, slopes + plain.num_jacobian_values[0]);
        memory->holds = JACOBIANS;
    }
    for (u32 i = 0; i < nodes; i++)
        if (steps_v[i] != 0)
            for (const Term *term = first_term[i]; term < first_term[i + 1]; term++)
                *AT(double, inst, term->residual_off) += slopes[term->slope] * steps_v[i];
    return 1;
}

static u32 eval(void *handle, char *inst, void *model, SimInfo *info) {
    const u32 time_step = ANALYSIS_TRAN | CALC_RESIDUALS_AND_JACOBIANS;
    Memory *memory = MEMORY(inst);
    memory->has_old_outputs =
        memory->is_on && (info->flags & time_step) == time_step && info->abstime > 0;
    if (!memory->has_old_outputs) {
        memory->holds = NOTHING;
        return evaluate_truly(handle, inst, model, *info);
    }
    if (memory->holds != NOTHING && follow_tangents(inst, model, info->prev_solve)) return 0;

    SimInfo lean = *info;
    lean.flags &= ~(u32)(CALC_OP | CALC_NOISE);
    u32 flags = evaluate_truly(handle, inst, model, lean);
    const u32 *mapping = AT(u32, inst, plain.node_mapping_offset);
    for (u32 i = 0; i < plain.num_nodes; i++)
        memory->values[i] = memory->values[plain.num_nodes + i] = info->prev_solve[mapping[i]];
    memory->reach_v2 = reach_v2(inst);
    memory->longest_step_v = 0;
    memory->holds = flags ? NOTHING : VOLTAGES;
    return flags;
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

static void list_terms(void) {
    const u32 kinds[] = {JACOBIAN_ENTRY_RESIST, JACOBIAN_ENTRY_REACT};
    Term *term = first_term[0] = terms;
    for (u32 node = 0; node < plain.num_nodes; first_term[++node] = term)
        for (u32 part = 0, slope = 0; part < 2; part++, slope = plain.num_jacobian_values[0])
            for (u32 i = 0; i < plain.num_jacobian_entries; i++) {
                const JacobianEntry *entry = &plain.jacobian_entries[i];
                if (!(entry->flags & kinds[part])) continue;
                u32 offset = plain.nodes[entry->row].residual_off[part];
                if (entry->column == node && offset != NONE) *term++ = (Term){slope, offset};
                slope++;
            }
}

#include "guards.c"

/* This runs when the file is loaded, before a simulator reads the descriptor. */
__attribute__((constructor)) static void wrap_descriptor(void) {
    plain = OSDI_DESCRIPTORS;
    if ((coskip_id = parameter_id("coskip")) == NONE) return;
    if (plain.num_nodes > MOST_NODES || plain.num_states > MOST_STATES) return;
    list_terms();
    u32 values = 2 * plain.num_nodes + plain.num_jacobian_values[0] + plain.num_jacobian_values[1];
    OSDI_DESCRIPTORS.instance_size += sizeof(Memory) + values * sizeof(double);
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

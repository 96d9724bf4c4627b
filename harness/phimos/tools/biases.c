/* A local card's warning about a bias that it was not tested for. guards.c includes this file.
 *
 * Only solutions count, and not the steps towards them. A simulator does not say which is which.
 * But it moves on to a later time only from a solution, it linearises only at one, and a sweep's
 * voltages come to rest only at one. */

int snprintf(char *, size_t, const char *, ...);

enum { CALC_RESIST_RESIDUAL = 1, EVALUATIONS_AT_REST = 2 };
static const double AT_REST_V = 2e-3, LEEWAY_V = 5e-3;

/* Where a model holds the parameters `span`, `forward` and `type`; `span` is 0 in other modules. */
static struct { u32 span, forward, type; } tested_offs;

#define RESTS(inst) *AT(unsigned char, inst, inner.instance_size + 1)
#define HAS_WARNED_OF_BIAS(model) *AT(_Bool, (char *)model, inner.model_size + 1)

static void find_tested_range(char *inst, char *model) {
    static u32 ids[3];
    if (!ids[0]) {
        ids[0] = parameter_id("span");
        ids[1] = parameter_id("forward");
        ids[2] = parameter_id("type");
    }
    if (ids[0] == NONE) return;
    tested_offs.forward = (char *)plain.access(inst, model, ids[1], 0) - model;
    tested_offs.type = (char *)plain.access(inst, model, ids[2], 0) - model;
    tested_offs.span = (char *)plain.access(inst, model, ids[0], 0) - model;
}

/* The voltages are those of drain, gate, source and bulk. */
static void check_bias(void *handle, char *model, const double *v) {
    double highest_v = larger(larger(v[0], v[1]), larger(v[2], v[3]));
    double widest_v = highest_v + larger(larger(-v[0], -v[1]), larger(-v[2], -v[3]));
    double type = *AT(int, model, tested_offs.type);
    double forward_v = larger(type * (v[3] - v[0]), type * (v[3] - v[2]));
    double span_v = *AT(double, model, tested_offs.span);
    double most_v = *AT(double, model, tested_offs.forward);
    _Bool is_wide = widest_v > span_v + LEEWAY_V;
    if (!is_wide && forward_v <= most_v + LEEWAY_V) return;
    char message[200];
    snprintf(message, sizeof message,
             "phimos: warning: this transistor reached %.2f V %s, and its card was tested up to "
             "%.2f V; --keep leaves it the foundry's\n", is_wide ? widest_v : forward_v,
             is_wide ? "between two pins" : "of forward bias", is_wide ? span_v : most_v);
    /* Two threads may get here at once. */
    if (__atomic_test_and_set(&HAS_WARNED_OF_BIAS(model), __ATOMIC_RELAXED)) return;
    osdi_log(handle, message, LOG_LVL_WARN);
}

/* Call this before an evaluation, while the instance still holds the voltages of the last. */
INLINE void watch_bias(void *handle, char *inst, void *model, const SimInfo *info) {
    if (!tested_offs.span || !handle || HAS_WARNED_OF_BIAS(model)) return;
    double *last_v = MEMORY(inst)->values, last_s = MEMORY(inst)->time_s, move_v = 0;
    if ((info->flags & (ANALYSIS_TRAN | ANALYSIS_STATIC)) == ANALYSIS_TRAN) {
        if (info->abstime > last_s && last_s > 0) check_bias(handle, model, last_v);
        return;
    }
    EACH(i, 4) {
        double given_v = info->prev_solve[AT(u32, inst, plain.node_mapping_offset)[i]];
        move_v = larger(size(given_v - last_v[i]), move_v);
        last_v[i] = given_v;
    }
    RESTS(inst) = move_v < AT_REST_V ? RESTS(inst) + 1 : 0;
    if (RESTS(inst) == EVALUATIONS_AT_REST || !(info->flags & CALC_RESIST_RESIDUAL))
        check_bias(handle, model, last_v);
}

/* What a module cannot do for its parameters in Verilog-A. module.c includes this file.
 *
 * - A model warns once, however many of its instances have cause.
 * - An instance that its set-up has refused stops the run without a message at each iteration.
 * - `.sens` moves every parameter a little. One that the module cannot move gets 0, and no error.
 * - A stand-in for BSIM4 takes sizes in the library's unit, and gives them back in metres. */

enum { LOG_LVL_MASK = 7, LOG_LVL_WARN = 3, LOG_LVL_ERR = 4, EVAL_RET_FLAG_FATAL = 2 };
extern void (*osdi_log)(void *handle, char *message, u32 level);

static Descriptor inner; /* what this file wraps */
static _Bool gives_metres;

#define IS_REFUSED(inst) *AT(_Bool, inst, inner.instance_size)
#define HAS_WARNED(model) *AT(_Bool, (char *)model, inner.model_size)

/* ngspice does not announce `.sens`. It alone reads a parameter, sets the model up, evaluates it at
 * most once, and then moves the parameter by a millionth. */
static struct {
    enum { IDLE, READ, SET_UP, EVALUATED, WRITTEN, MOVED } step;
    u32 id;
    double *place, stored, shown, unit;
    char model[1 << 15]; /* with the marks of which parameters were given */
} sens;

static struct {
    void (*show)(void *handle, char *message, u32 level);
    _Bool hides_warnings, has_warning, has_error;
} messages;

static u32 parameter_id(const char *name) {
    for (u32 id = 0; id < plain.num_params; id++)
        if (!strcmp(*plain.param_opvar[id].name, name)) return id;
    return NONE;
}

static void filter_message(void *handle, char *message, u32 level) {
    _Bool is_warning = (level & LOG_LVL_MASK) == LOG_LVL_WARN;
    messages.has_warning |= is_warning;
    messages.has_error |= (level & LOG_LVL_MASK) == LOG_LVL_ERR;
    if (sens.step != MOVED && !(is_warning && messages.hides_warnings))
        messages.show(handle, message, level);
}

#include "biases.c"

static void guarded_setup(void *handle, char *inst, void *model, double temperature,
                          u32 num_terminals, SimParas *paras, void *result) {
    if (sens.step == READ) sens.step = SET_UP;
    if (sens.step == WRITTEN) {
        double moved = __builtin_fabs(*sens.place - sens.shown);
        sens.step = moved <= 1.001e-6 * (sens.shown ? __builtin_fabs(sens.shown) : 1) ? MOVED : IDLE;
        if (sens.step == MOVED) *sens.place /= sens.unit;
    }
    /* Only a simulator gives a handle. A fit gives none, and sets up in many threads. */
    if (!handle) {
        inner.setup_instance(handle, inst, model, temperature, num_terminals, paras, result);
        return;
    }
    find_tested_range(inst, model);
    messages.show = osdi_log;
    messages.hides_warnings = HAS_WARNED(model);
    messages.has_warning = messages.has_error = 0;
    osdi_log = filter_message;
    inner.setup_instance(handle, inst, model, temperature, num_terminals, paras, result);
    HAS_WARNED(model) |= messages.has_warning;
    IS_REFUSED(inst) = messages.has_error;
    osdi_log = messages.show;
}

static u32 guarded_eval(void *handle, char *inst, void *model, SimInfo *info) {
    if (sens.step != IDLE && sens.step != MOVED) sens.step = sens.step == SET_UP ? EVALUATED : IDLE;
    if (IS_REFUSED(inst)) return sens.step == MOVED ? 0 : EVAL_RET_FLAG_FATAL;
    watch_bias(handle, inst, model, info);
    return inner.eval(handle, inst, model, info);
}

static double unit_of(char *inst, void *model, u32 id) {
    if (!gives_metres || id >= plain.num_instance_params || id == parameter_id("scale")) return 1;
    double scale = *(double *)plain.access(inst, model, parameter_id("scale"), ACCESS_FLAG_INSTANCE);
    const char *unit = plain.param_opvar[id].texts[1];
    return scale <= 0 ? 1 : !strcmp(unit, "m") ? scale : !strcmp(unit, "m^2") ? scale * scale : 1;
}

static void *guarded_access(char *inst, void *model, u32 id, u32 flags) {
    _Bool is_real = id < plain.num_params && !(plain.param_opvar[id].flags & PARA_TY_INT);
    if (is_real && !(flags & ACCESS_FLAG_SET)) {
        if (!(sens.place = inner.access(inst, model, id, flags))) return 0;
        sens.step = READ;
        sens.id = id;
        sens.stored = *sens.place;
        sens.unit = inst ? unit_of(inst, model, id) : 1;
        sens.shown = sens.stored * sens.unit;
        return sens.unit == 1 ? sens.place : &sens.shown;
    }
    if (sens.step != IDLE && flags & ACCESS_FLAG_SET) {
        if (id == sens.id && sens.step == MOVED) {
            sens.step = IDLE;
            *sens.place = sens.stored;
            if (!inst) memcpy(model, sens.model, inner.model_size);
            return &sens.shown;
        }
        sens.step = id == sens.id && (sens.step == SET_UP || sens.step == EVALUATED) ? WRITTEN : IDLE;
        if (sens.step == WRITTEN && !inst) memcpy(sens.model, model, inner.model_size);
    }
    return inner.access(inst, model, id, flags);
}

static void add_guards(void) {
    inner = OSDI_DESCRIPTORS;
    if (inner.model_size > sizeof sens.model) return;
    gives_metres = parameter_id("gives_metres") != NONE;
    OSDI_DESCRIPTORS.instance_size += sizeof(double);
    OSDI_DESCRIPTORS.model_size += sizeof(double);
    OSDI_DESCRIPTORS.access = guarded_access;
    OSDI_DESCRIPTORS.setup_instance = guarded_setup;
    OSDI_DESCRIPTORS.eval = guarded_eval;
}

// Follows a generated solver, whose f it offers in the forms that CyRK and numbalsoda call.
static double constants[NCONST], no_modes[NWATCHED];

void prepare_callbacks(void) { prepare_constants(DEFAULT_PARAMETERS, constants); }

void for_cyrk(double* f, double t, double* y, char* arguments, void* unused) { slope(t, y, constants, no_modes, f); }

void for_numbalsoda(double t, double* y, double* f, double* data) { slope(t, y, constants, no_modes, f); }

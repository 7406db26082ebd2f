// Follows a method's SUNDIALS export. ARKODE keeps its default settings.
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>

typedef void (*Fjac)(double t, const double* y, double* f, double* df);
enum { kMostEquations = 16 };

static int slope(double t, N_Vector y, N_Vector f, void* fjac) {
  double unused[kMostEquations * kMostEquations];
  ((Fjac)fjac)(t, NV_DATA_S(y), NV_DATA_S(f), unused);
  return 0;
}

static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix J, void* fjac, N_Vector a, N_Vector b, N_Vector c) {
  double rows[kMostEquations * kMostEquations];
  const int n = NV_LENGTH_S(y);
  ((Fjac)fjac)(t, NV_DATA_S(y), NV_DATA_S(a), rows);
  for (int k = 0; k < n * n; ++k) SM_ELEMENT_D(J, k / n, k % n) = rows[k];
  return 0;
}

// Returns the number of points, the first included, or 0 if the run failed. `calls` gets the counts of f,
// of solves, of factorizations and of Jacobians.
int run(Fjac fjac, int n, int is_stiff, double end, double tolerance, int most, double* times, double* states, long* calls) {
  SUNContext context;
  SUNContext_Create(0, &context);
  N_Vector y = N_VNew_Serial(n, context);
  memcpy(NV_DATA_S(y), states, n * sizeof(double));
  void* solver = ARKStepCreate(is_stiff ? NULL : slope, is_stiff ? slope : NULL, 0, y, context);
  SUNMatrix J = SUNDenseMatrix(n, n, context);
  SUNLinearSolver lu = SUNLinSol_Dense(y, J, context);
#if SUNDIALS_VERSION_MAJOR < 7
  ARKStepSetErrFile(solver, NULL);
#else
  SUNContext_ClearErrHandlers(context);
#endif
  ARKStepSetUserData(solver, (void*)fjac);
  the_method_use(solver);
  if (is_stiff) {
    ARKStepSetLinearSolver(solver, lu, J);
    ARKStepSetJacFn(solver, jacobian);
  }
  ARKStepSStolerances(solver, tolerance, tolerance);
  ARKStepSetStopTime(solver, end);
  int points = 1;
  for (; points < most && times[points - 1] < end; ++points) {
    if (ARKStepEvolve(solver, end, y, &times[points], ARK_ONE_STEP) < 0) break;
    memcpy(states + points * n, NV_DATA_S(y), n * sizeof(double));
  }
  long explicit_calls = 0;
  ARKStepGetNumRhsEvals(solver, &explicit_calls, calls);
  *calls += explicit_calls;
  if (is_stiff) {
    ARKStepGetNumNonlinSolvIters(solver, calls + 1);
    ARKStepGetNumLinSolvSetups(solver, calls + 2);
    ARKStepGetNumJacEvals(solver, calls + 3);
  }
  ARKStepFree(&solver);
  SUNLinSolFree(lu);
  SUNMatDestroy(J);
  N_VDestroy(y);
  SUNContext_Free(&context);
  return times[points - 1] < end ? 0 : points;
}

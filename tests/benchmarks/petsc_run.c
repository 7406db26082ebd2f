// Follows a method's PETSc export. The adaptor keeps its default settings.
#include <string.h>

typedef void (*Fjac)(double t, const double* y, double* f, double* df);
enum { kMostEquations = 16 };

typedef struct {
  Fjac fjac;
  int n, points;
  double *times, *states;
  long* calls;
} Run;

static PetscErrorCode slope(TS solver, PetscReal t, Vec y, Vec f, void* context) {
  Run* run = context;
  double unused[kMostEquations * kMostEquations], *slopes;
  const double* values;
  VecGetArrayRead(y, &values);
  VecGetArray(f, &slopes);
  run->fjac(t, values, slopes, unused);
  VecRestoreArray(f, &slopes);
  VecRestoreArrayRead(y, &values);
  ++*run->calls;
  return 0;
}

static PetscErrorCode record(TS solver, PetscInt step, PetscReal t, Vec y, void* context) {
  Run* run = context;
  const double* values;
  VecGetArrayRead(y, &values);
  run->times[step] = t;
  memcpy(run->states + step * run->n, values, run->n * sizeof(double));
  run->points = step + 1;
  return VecRestoreArrayRead(y, &values);
}

// As in arkode_run.c, for nonstiff problems.
int run(Fjac fjac, int n, int is_stiff, double end, double tolerance, int most, double* times, double* states, long* calls) {
  if (!PetscInitializeCalled) {
    PetscInitializeNoArguments();
    // A run that overflows at a loose tolerance only has no result.
    PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
  }
  // Every method has the same name here, and PETSc takes the one that was registered last.
  TSRKInitializePackage();
  the_method_register();
  Run run = {fjac, n, 0, times, states, calls};
  double start[kMostEquations];
  memcpy(start, states, n * sizeof(double));
  Vec y;
  TS solver;
  VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, start, &y);
  TSCreate(PETSC_COMM_SELF, &solver);
  TSSetRHSFunction(solver, NULL, slope, &run);
  TSSetType(solver, TSRK);
  TSRKSetType(solver, "the_method");
  TSSetTolerances(solver, tolerance, NULL, tolerance, NULL);
  TSSetMaxTime(solver, end);
  TSSetMaxSteps(solver, most - 1);
  TSSetExactFinalTime(solver, TS_EXACTFINALTIME_MATCHSTEP);
  TSSetErrorIfStepFails(solver, PETSC_FALSE);
  TSMonitorSet(solver, record, &run, NULL);
  TSSolve(solver, y);
  TSDestroy(&solver);
  VecDestroy(&y);
  return times[run.points - 1] < end * (1 - 1e-12) ? 0 : run.points;
}

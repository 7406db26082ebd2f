// Runs one problem in MRIStep with ever smaller steps, and prints the slow calls and the error of each run. problem.h
// defines FAST, SLOW, INITIAL and END. Without method.h, which defines USE, the method is ARKODE's MRI-GARK-ERK45a.
#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_mristep.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>

#include "problem.h"
#if __has_include("method.h")
#include "method.h"
#else
#define USE(memory) MRIStepSetCoupling(memory, MRIStepCoupling_LoadTable(ARKODE_MRI_GARK_ERK45a))
#endif

enum { kSize = 3, kOutputs = 8 };
static long slow_calls;

static int add_parts(sunrealtype t, N_Vector y, N_Vector f, double fast_share, double slow_share) {
  const double u = NV_Ith_S(y, 0), v = NV_Ith_S(y, 1), w = NV_Ith_S(y, 2);
  const double fast[] = FAST, slow[] = SLOW;
  for (int i = 0; i < kSize; ++i) NV_Ith_S(f, i) = fast_share * fast[i] + slow_share * slow[i];
  return 0;
}

static int fast_part(sunrealtype t, N_Vector y, N_Vector f, void* data) { return add_parts(t, y, f, 1, 0); }
static int whole(sunrealtype t, N_Vector y, N_Vector f, void* data) { return add_parts(t, y, f, 1, 1); }
static int slow_part(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  ++slow_calls;
  return add_parts(t, y, f, 0, 1);
}

static N_Vector initial_values(SUNContext context) {
  const double initial[] = INITIAL;
  N_Vector y = N_VNew_Serial(kSize, context);
  for (int i = 0; i < kSize; ++i) NV_Ith_S(y, i) = initial[i];
  return y;
}

static void* accurate_solver(ARKRhsFn f, N_Vector y, SUNContext context) {
  void* solver = ARKStepCreate(f, NULL, 0, y, context);
  ARKStepSetOrder(solver, 8);
  ARKStepSStolerances(solver, 1e-13, 1e-13);
  ARKStepSetMaxNumSteps(solver, 10000000);
  return solver;
}

int main(void) {
  SUNContext context;
  SUNContext_Create(NULL, &context);
  double exact[kOutputs][kSize];
  sunrealtype t;
  N_Vector y = initial_values(context);
  void* reference = accurate_solver(whole, y, context);
  for (int k = 0; k < kOutputs; ++k) {
    ARKStepSetStopTime(reference, END * (k + 1.0) / kOutputs);
    if (ARKStepEvolve(reference, END * (k + 1.0) / kOutputs, y, &t, ARK_NORMAL) < 0) return 1;
    for (int i = 0; i < kSize; ++i) exact[k][i] = NV_Ith_S(y, i);
  }
  for (int between = 2; between < 400; between += 1 + between / 4) {
    y = initial_values(context);
    MRIStepInnerStepper inner;
    ARKStepCreateMRIStepInnerStepper(accurate_solver(fast_part, y, context), &inner);
    void* outer = MRIStepCreate(slow_part, NULL, 0, y, inner, context);
    if (USE(outer) || MRIStepSetFixedStep(outer, END / (double)(kOutputs * between))) return 1;
    double squares = 0;
    slow_calls = 0;
    for (int k = 0; k < kOutputs && isfinite(squares); ++k) {
      for (int step = 0; step < between && isfinite(squares); ++step) {
        if (MRIStepEvolve(outer, END, y, &t, ARK_ONE_STEP) < 0 || !(N_VMaxNorm(y) < 1e3)) squares = INFINITY;
      }
      for (int i = 0; i < kSize; ++i) squares += pow((NV_Ith_S(y, i) - exact[k][i]) / (1 + fabs(exact[k][i])), 2);
    }
    if (isfinite(squares)) printf("%ld %.6e\n", slow_calls, sqrt(squares / (kOutputs * kSize)));
  }
  return 0;
}

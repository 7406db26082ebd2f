// Follows a generated solver, whose f and Jacobian it gives to CVODE or ERKStep. PEER_ROWS and PEER_COLUMNS are
// the pattern, and PEER_ORDER is the place of each variable in a band of the half width PEER_BAND.
#include <arkode/arkode_erkstep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <time.h>

enum { kDense = -1, kBand = -2, kKlu = -3 };
static double constants[NCONST], no_modes[NWATCHED];

static int is_reordered;

static void gather(N_Vector from, double* to) {
  for (int k = 0; k < NEQ; ++k) to[k] = NV_DATA_S(from)[is_reordered ? PEER_ORDER[k] : k];
}

static void scatter(const double* from, N_Vector to) {
  for (int k = 0; k < NEQ; ++k) NV_DATA_S(to)[is_reordered ? PEER_ORDER[k] : k] = from[k];
}

static int peer_slope(double t, N_Vector y, N_Vector f, void* unused) {
  if (!is_reordered) {
    slope(t, NV_DATA_S(y), constants, no_modes, NV_DATA_S(f));
    return 0;
  }
  double point[NEQ], slopes[NEQ];
  gather(y, point);
  slope(t, point, constants, no_modes, slopes);
  scatter(slopes, f);
  return 0;
}

static int peer_jacobian(double t, N_Vector y, N_Vector f, SUNMatrix J, void* unused, N_Vector a, N_Vector b, N_Vector c) {
  double point[NEQ], entries[NJAC];
  gather(y, point);
#ifdef PEER_HAS_F_T
  linearize(t, point, constants, no_modes, NV_DATA_S(a), entries, NV_DATA_S(b));
#else
  linearize(t, point, constants, no_modes, NV_DATA_S(a), entries);
#endif
  const SUNMatrix_ID kind = SUNMatGetID(J);
  for (int k = 0; k < NJAC; ++k) {
    if (kind == SUNMATRIX_DENSE) SM_ELEMENT_D(J, PEER_ROWS[k], PEER_COLUMNS[k]) = entries[k];
    if (kind == SUNMATRIX_BAND) SM_ELEMENT_B(J, PEER_ORDER[PEER_ROWS[k]], PEER_ORDER[PEER_COLUMNS[k]]) = entries[k];
    if (kind != SUNMATRIX_SPARSE) continue;
    SM_DATA_S(J)[k] = entries[k];
    SM_INDEXVALS_S(J)[k] = PEER_COLUMNS[k];
    SM_INDEXPTRS_S(J)[PEER_ROWS[k] + 1] = k + 1;
  }
  return 0;
}

// The seconds of one run, without those of its setup, or 0 if it fails. A positive `kind` is the order of ERKStep's pair.
double peer(int kind, const double* y0, const double* times, int count, double rtol, double* atol, double* rows) {
  SUNContext context;
  SUNContext_Create(0, &context);
  SUNContext_ClearErrHandlers(context);
  prepare_constants(DEFAULT_PARAMETERS, constants);
  N_Vector y = N_VNew_Serial(NEQ, context), absolute = N_VNew_Serial(NEQ, context);
  is_reordered = kind == kBand;
  scatter(y0, y);
  scatter(atol, absolute);
  void* solver = kind > 0 ? ERKStepCreate(peer_slope, times[0], y, context) : CVodeCreate(CV_BDF, context);
  SUNMatrix J = NULL;
  SUNLinearSolver lu = NULL;
  if (kind > 0) {
    ARKodeSetOrder(solver, kind);
    ARKodeSVtolerances(solver, rtol, absolute);
    ARKodeSetMaxNumSteps(solver, 200000);
  } else {
    if (kind == kDense) lu = SUNLinSol_Dense(y, J = SUNDenseMatrix(NEQ, NEQ, context), context);
    if (kind == kBand) lu = SUNLinSol_Band(y, J = SUNBandMatrix(NEQ, PEER_BAND, PEER_BAND, context), context);
    if (kind == kKlu) lu = SUNLinSol_KLU(y, J = SUNSparseMatrix(NEQ, NEQ, NJAC + NEQ, CSR_MAT, context), context);
    CVodeInit(solver, peer_slope, times[0], y);
    CVodeSVtolerances(solver, rtol, absolute);
    CVodeSetLinearSolver(solver, lu, J);
    CVodeSetJacFn(solver, peer_jacobian);
    CVodeSetMaxNumSteps(solver, 200000);
  }
  struct timespec began, ended;
  clock_gettime(CLOCK_MONOTONIC, &began);
  int status = 0;
  for (int k = 1; k < count && status >= 0; ++k) {
    double t;
    if (kind > 0) ARKodeSetStopTime(solver, times[k]);
    status = kind > 0 ? ARKodeEvolve(solver, times[k], y, &t, ARK_NORMAL) : CVode(solver, times[k], y, &t, CV_NORMAL);
    gather(y, rows + k * NEQ);
  }
  clock_gettime(CLOCK_MONOTONIC, &ended);
  kind > 0 ? ARKodeFree(&solver) : CVodeFree(&solver);
  SUNLinSolFree(lu);
  SUNMatDestroy(J);
  N_VDestroy(y);
  N_VDestroy(absolute);
  SUNContext_Free(&context);
  return status < 0 ? 0 : (ended.tv_sec - began.tv_sec) + 1e-9 * (ended.tv_nsec - began.tv_nsec);
}

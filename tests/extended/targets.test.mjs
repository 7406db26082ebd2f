import test from "node:test";
import { exported, ID, showsOrder } from "../targets.mjs";

test("PETSc", () => {
  for (const [id, type] of [
    ["fehlberg5", "RK"],
    ["ark324l2sa", "ARKIMEX"],
    ["grk4a", "RosW"],
  ]) {
    // Time is the second component, because PETSc's Rosenbrock methods have no ∂f/∂t term.
    const program = `#include "m.h"
      #define PART(body) const PetscScalar* y; PetscScalar* f; VecGetArrayRead(Y, &y); VecGetArray(F, &f); body; VecRestoreArrayRead(Y, &y); VecRestoreArray(F, &f)
      #define FORCING (cos(y[1])*cos(y[1]) - sin(y[1]))
      PetscErrorCode outer(TS ts, PetscReal t, Vec Y, Vec F, void* c) { PART(f[0] = FORCING ${type === "RK" ? "- y[0]*y[0]" : ""}; f[1] = 1); return 0; }
      PetscErrorCode inner(TS ts, PetscReal t, Vec Y, Vec D, Vec F, void* c) { PART(f[0] = y[0]*y[0] ${type === "RosW" ? "- FORCING" : ""}; f[1] = ${type === "RosW" ? -1 : 0}); return VecAXPY(F, 1, D); }
      PetscErrorCode jacobian(TS ts, PetscReal t, Vec Y, Vec D, PetscReal shift, Mat J, Mat P, void* c) {
        const PetscScalar* y; VecGetArrayRead(Y, &y); PetscInt at[] = {0, 1};
        PetscScalar entries[] = {shift + 2*y[0], ${type === "RosW" ? "sin(2*y[1]) + cos(y[1])" : 0}, 0, shift};
        VecRestoreArrayRead(Y, &y); MatSetValues(J, 2, at, 2, at, entries, INSERT_VALUES);
        MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY); return MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY); }
      int main(int argc, char** argv) {
        PetscCall(PetscInitialize(&argc, &argv, NULL, NULL)); PetscCall(${ID}_register());
        for (int n = 20; n <= 40; n *= 2) {
          TS ts; Vec Y; Mat J; PetscScalar y[] = {1, 0};
          VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 2, y, &Y); MatCreateSeqDense(PETSC_COMM_SELF, 2, 2, NULL, &J);
          TSCreate(PETSC_COMM_SELF, &ts); TSSetType(ts, TS${type.toUpperCase()}); PetscCall(TS${type}SetType(ts, "${ID}"));
          ${type === "RosW" ? "" : "TSSetRHSFunction(ts, NULL, outer, NULL);"}
          ${type === "RK" ? "" : "TSSetIFunction(ts, NULL, inner, NULL); TSSetIJacobian(ts, J, J, jacobian, NULL);"}
          TSSetTimeStep(ts, 1.0 / n); TSSetMaxSteps(ts, n); TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER); TSSetFromOptions(ts);
          PetscCall(TSSolve(ts, Y)); printf("%g ", fabs(y[0] - cos(1)));
        }
        return PetscFinalize();
      }`;
    showsOrder(
      id,
      { "m.h": exported(id, "petsc"), "a.c": program },
      "mpicc a.c $(pkg-config --cflags --libs PETSc) -lm && ./a.out -ts_adapt_type none -snes_rtol 1e-12",
    );
  }
});

test("Octave", () => {
  const program = `method; f = @(t, y) -y^2 + cos(t)^2 - sin(t);
    for n = [20 40]
      y = 1; h = 1/n;
      for t = (0:n-1)*h
        k = zeros(numel(b), 1);
        for i = 1:numel(b), k(i) = f(t + c(i)*h, y + h*A(i,:)*k); end
        y = y + h*b*k;
      end
      printf("%g ", abs(y - cos(1)));
    end`;
  showsOrder("rk38", { "method.m": exported("rk38", "matlab"), "a.m": program }, "octave-cli --quiet a.m");
});

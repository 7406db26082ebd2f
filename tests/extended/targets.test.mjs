import test from "node:test";
import { atMost, close, design, example } from "../support.mjs";
import { exported, ID, outputOf, showsOrder } from "../targets.mjs";

const PETSC = "mpicc a.c $(pkg-config --cflags --libs PETSc) -lm && ./a.out -ts_adapt_type none -snes_rtol 1e-12";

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
          PetscCall(TSSolve(ts, Y)); printf("%g ", fabs(y[0] - cos(y[1])));
        }
        return PetscFinalize();
      }`;
    const files = { "m.h": exported(id, "petsc"), "a.c": program };
    showsOrder(id, files, PETSC);
    const adaptive = (tolerance) =>
      Number(
        outputOf(
          files,
          `${PETSC} -ts_adapt_type basic -ts_max_steps 9999 -ts_max_time 3 -ts_rtol ${tolerance} -ts_atol ${tolerance}`,
        )[0],
      );
    atMost(adaptive(1e-9), Math.min(1e-7, adaptive(1e-5) / 100));
  }
});

test("PETSc interpolates with the method's own weights", () => {
  const program = `#include "m.h"
    PetscErrorCode f(TS ts, PetscReal t, Vec Y, Vec F, void* c) { VecPointwiseMult(F, Y, Y); return VecScale(F, -1); }
    int main(int argc, char** argv) {
      PetscCall(PetscInitialize(&argc, &argv, NULL, NULL)); PetscCall(${ID}_register());
      for (int n = 40; n <= 80; n *= 2) {
        TS ts; Vec Y; PetscScalar y = 1; VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 1, &y, &Y);
        TSCreate(PETSC_COMM_SELF, &ts); TSSetType(ts, TSRK); PetscCall(TSRKSetType(ts, "${ID}")); TSSetRHSFunction(ts, NULL, f, NULL);
        TSSetTimeStep(ts, 1.0 / n); TSSetMaxTime(ts, 0.4 / n); TSSetExactFinalTime(ts, TS_EXACTFINALTIME_INTERPOLATE); TSSetFromOptions(ts);
        PetscCall(TSSolve(ts, Y)); printf("%g ", fabs(y - 1 / (1 + 0.4 / n)));
      }
      return PetscFinalize();
    }`;
  showsOrder("dormand-prince5", { "m.h": exported("dormand-prince5", "petsc"), "a.c": program }, PETSC, 5);
  // It has no interpolant of its own, so the export builds one.
  showsOrder("rk38", { "m.h": exported("rk38", "petsc"), "a.c": program }, PETSC, 4);
});

test("PETSc keeps the order of the designed Rosenbrock pair on a DAE", () => {
  const program = `#include "m.h"
    PetscErrorCode f(TS ts, PetscReal t, Vec Y, Vec D, Vec F, void* c) {
      const PetscScalar *y, *d; PetscScalar* r; VecGetArrayRead(Y, &y); VecGetArrayRead(D, &d); VecGetArray(F, &r);
      r[0] = d[0] + y[1]*y[1]; r[1] = y[0]*y[0] - y[1]*y[1]*y[1];
      VecRestoreArrayRead(Y, &y); VecRestoreArrayRead(D, &d); return VecRestoreArray(F, &r); }
    PetscErrorCode jacobian(TS ts, PetscReal t, Vec Y, Vec D, PetscReal shift, Mat J, Mat P, void* c) {
      const PetscScalar* y; VecGetArrayRead(Y, &y); PetscInt at[] = {0, 1};
      PetscScalar entries[] = {shift, 2*y[1], 2*y[0], -3*y[1]*y[1]};
      VecRestoreArrayRead(Y, &y); MatSetValues(J, 2, at, 2, at, entries, INSERT_VALUES);
      MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY); return MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY); }
    int main(int argc, char** argv) {
      PetscCall(PetscInitialize(&argc, &argv, NULL, NULL)); PetscCall(${ID}_register());
      for (int n = 64; n <= 128; n *= 2) {
        TS ts; Vec Y; Mat J; PetscScalar y[] = {1, 1};
        VecCreateSeqWithArray(PETSC_COMM_SELF, 1, 2, y, &Y); MatCreateSeqDense(PETSC_COMM_SELF, 2, 2, NULL, &J);
        TSCreate(PETSC_COMM_SELF, &ts); TSSetType(ts, TSROSW); PetscCall(TSRosWSetType(ts, "${ID}"));
        TSSetIFunction(ts, NULL, f, NULL); TSSetIJacobian(ts, J, J, jacobian, NULL);
        TSSetTimeStep(ts, 1.0 / n); TSSetMaxSteps(ts, n); TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER); TSSetFromOptions(ts);
        PetscCall(TSSolve(ts, Y)); printf("%g ", fmax(fabs(y[0] - 27.0 / 64), fabs(y[1] - 9.0 / 16)));
      }
      return PetscFinalize();
    }`;
  const errors = (method) =>
    outputOf({ "m.h": exported(method, "petsc"), "a.c": program }, `${PETSC} -pc_type lu`).map(Number);
  close(errors("rodas4")[0], 3.76e-11, 1e-2);
  const [coarse, fine] = errors(design(example("record-rodas4"), "--keep", 1).candidates[0].method);
  console.log(`errors ${coarse} and ${fine}`);
  atMost(3.7, Math.log2(coarse / fine));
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

test("Julia, in BigFloat", () => {
  const program = `include("m.jl"); m = ${ID}(BigFloat); f(t, y) = -y^2 + cos(t)^2 - sin(t)
    for n in (200, 400)
      y, h = big(1.0), big(1) / n
      for t in (0:n-1) * h
        k = zeros(BigFloat, length(m.b))
        for i in eachindex(k); k[i] = f(t + m.c[i] * h, y + h * sum(m.A[i, :] .* k)); end
        y += h * sum(m.b .* k)
      end
      print(Float64(abs(y - cos(big(1)))), " ")
    end`;
  const julia = `${process.env.CONDA_TARGETS}/bin/julia --startup-file=no a.jl`;
  showsOrder("verner8-efficient", { "m.jl": exported("verner8-efficient", "julia"), "a.jl": program }, julia);
});

test("odeint from Boost 1.85 on", () => {
  const program = `#include <cstdio>\n#include "m.hpp"\n#include "s.hpp"
    static_assert(BOOST_VERSION >= 108500);
    using namespace boost::numeric::odeint; using S = std::array<double, 1>;
    int main() {
      const auto f = [](const S& y, S& d, double t) { d[0] = -y[0]*y[0] + cos(t)*cos(t) - sin(t); };
      for (int n : {20, 40}) { S y{1}; integrate_n_steps(${ID}<S>(), f, y, 0.0, 1.0 / n, n); std::printf("%g ", fabs(y[0] - cos(1))); }
      S y{1}; integrate_adaptive(controlled_runge_kutta<${ID}<S>>(), f, y, 0.0, 1.0, 0.1);
      S q{1}, p{0}; splitting<S>().do_step([](const S& x, S& d) { d[0] = -x[0]; }, q, p, 0.0, 0.01);
      std::printf("%g %g", fabs(y[0] - cos(1)), fabs(q[0] - cos(0.01))); }`;
  const files = {
    "m.hpp": exported("fehlberg5", "odeint"),
    "s.hpp": exported("ruth", "odeint").replaceAll(ID, "splitting"),
    "a.cpp": program,
  };
  const errors = showsOrder("fehlberg5", files, `g++ -I${process.env.CONDA_TARGETS}/include a.cpp && ./a.out`);
  atMost(Math.max(...errors), 1e-5);
});

// Calls a generated solver that Python has loaded. Through ctypes, the call takes as long as a small problem does.
#include "server/python/compiled_solver.h"

#include <nanobind/ndarray.h>

namespace stagecraft {
namespace {

using Array = nanobind::ndarray<double, nanobind::c_contig, nanobind::device::cpu>;
using SolveWith = int(const double* y0, const double* parameters, const double* times, int count, double rtol,
                      const double* atol, double* y, void* report, double first_step, double max_step, int max_steps,
                      double* trail, int capacity);

/// The caller has checked the sizes of the arrays.
int call_solver(uintptr_t function, const Array& y0, const Array& parameters, const Array& times, double rtol,
                const Array& atol, const Array& y, uintptr_t report, double first_step, double max_step, int max_steps,
                const Array& trail) {
  const nanobind::gil_scoped_release released;
  // NOLINTBEGIN(performance-no-int-to-ptr): ctypes gives addresses as numbers.
  return reinterpret_cast<SolveWith*>(function)(
      y0.data(), parameters.data(), times.data(), static_cast<int>(times.size()), rtol, atol.data(), y.data(),
      reinterpret_cast<void*>(report), first_step, max_step, max_steps, trail.size() > 0 ? trail.data() : nullptr,
      static_cast<int>(trail.shape(0)));
  // NOLINTEND(performance-no-int-to-ptr)
}

}  // namespace

void define_call_solver(nanobind::module_& module) { module.def("call_solver", call_solver); }

}  // namespace stagecraft

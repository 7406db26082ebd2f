// Follows a generated solver, whose f it gives to Boost.odeint. It takes the arguments of sundials_peer.c.
#include <array>
#include <boost/numeric/odeint.hpp>
#include <chrono>

/// The seconds of one run. `order` chooses Dormand–Prince 5(4), Fehlberg 8(7), or with 0 Bulirsch–Stoer.
extern "C" double peer(int order, const double* y0, const double* times, int count, double rtol, double* atol,
                       double* rows) {
  namespace odeint = boost::numeric::odeint;
  using State = std::array<double, NEQ>;
  constexpr double kFirstStep = 1e-3;  // of the span
  double constants[NCONST], no_modes[NWATCHED] = {};
  prepare_constants(DEFAULT_PARAMETERS, constants);
  const auto f = [&](const State& y, State& slopes, double t) {
    slope(t, y.data(), constants, no_modes, slopes.data());
  };
  const auto keep = [&](const State& y, double) { rows = std::copy(y.begin(), y.end(), rows); };
  State y;
  std::copy_n(y0, NEQ, y.begin());
  const double absolute = *std::min_element(atol, atol + NEQ);
  const auto began = std::chrono::steady_clock::now();
  const auto solve = [&](auto stepper) {
    odeint::integrate_times(stepper, f, y, times, times + count, kFirstStep * (times[count - 1] - times[0]), keep);
  };
  if (order == 5) solve(odeint::make_dense_output<odeint::runge_kutta_dopri5<State>>(absolute, rtol));
  if (order == 8) solve(odeint::make_controlled<odeint::runge_kutta_fehlberg78<State>>(absolute, rtol));
  if (order == 0) solve(odeint::bulirsch_stoer<State>(absolute, rtol));
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

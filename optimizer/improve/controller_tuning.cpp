#include "optimizer/improve/controller_tuning.h"

namespace stagecraft {
namespace {

/// With the integral gain β₁ + β₂ and the proportional gain −β₂, the loop's roots solve q² + (β₁ − 1)q + β₂ = 0
/// (Söderlind, ACM Trans. Math. Software 29, 2003). These bounds keep them inside the unit circle.
ControllerGains admissible(const ControllerGains& gains) {
  const double proportional = std::clamp(-gains.previous, -0.2, 0.4);
  const double integral = std::clamp(gains.present + gains.previous, 0.2, 1.0);
  const auto rounded = [](double value) { return std::round(1e4 * value) / 1e4; };
  return {rounded(integral + proportional), rounded(-proportional), rounded(std::clamp(gains.safety, 0.6, 0.98))};
}

}  // namespace

// Only the sign of the difference between two opposite probes is used, since its size is mostly noise.
ControllerGains better_gains(const ControllerGains& gains, const std::function<double(const ControllerGains&)>& score,
                             double pace, Random& random) {
  constexpr double kProbeOfGain = 0.1, kProbeOfSafety = 0.04, kShareOfProbe = 0.2;
  const ControllerGains probe{kProbeOfGain * random.normal(), kProbeOfGain * random.normal(),
                              kProbeOfSafety * random.normal()};
  const auto moved = [&](double share) {
    return admissible({gains.present + share * probe.present, gains.previous + share * probe.previous,
                       gains.safety + share * probe.safety});
  };
  const double difference = score(moved(1)) - score(moved(-1));
  return difference == 0 ? gains : moved(-std::copysign(kShareOfProbe * pace, difference));
}

}  // namespace stagecraft

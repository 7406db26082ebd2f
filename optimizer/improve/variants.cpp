#include "optimizer/improve/variants.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

// Wide enough that no method can fit one trajectory, and narrow enough to stay the same kind of solution.
constexpr double kInitialSpread = 0.12, kParameterSpread = 0.04, kSpanSpread = 0.15;

std::string scaled(const std::string& expression, double spread, Random& random) {
  return fmt::format("({})*{:.4f}", expression, 1 + random.uniform(-spread, spread));
}

}  // namespace

Variants::Variants(ProblemWithReference& posed)
    : text_(posed.text()),
      is_dae_(posed.problem().is_dae),
      end_(posed.problem().end),
      outputs_(posed.problem().outputs.begin(), posed.problem().outputs.end()) {
  constexpr int kSamples = 40;
  for (int k = 0; k <= kSamples; ++k) {
    times_.push_back(
        std::lerp(double(posed.problem().start), posed.reference().end(), static_cast<double>(k) / kSamples));
    states_.push_back(posed.reference().at(times_.back()));
  }
}

// A component that keeps its sign may be a concentration, so it is only scaled.
void Variants::move_start(ProblemText& text, Random& random) const {
  for (size_t k = 0; k < text.initial.size(); ++k) {
    const auto [least, most] = std::ranges::minmax(states_, {}, [&](const auto& y) { return y[k]; });
    text.initial[k] = scaled(text.initial[k], kInitialSpread, random);
    if (text.points || least[k] >= 0 || most[k] <= 0) continue;
    const double size = std::min(-least[k], most[k]);
    text.initial[k] += fmt::format(" + ({})", size * random.uniform(-kInitialSpread, kInitialSpread) / 2);
  }
}

// Other initial values would not meet a DAE's constraints. Returns the new start.
double Variants::start_later(ProblemText& text, Random& random) const {
  const int at = random.below(times_.size() / 3);
  if (text.points || at == 0) return times_[0];
  text.span[0] = fmt::format("{}", times_[at]);
  for (size_t k = 0; k < text.initial.size(); ++k) text.initial[k] = fmt::format("{}", states_[at][k]);
  return times_[at];
}

ProblemText Variants::draw(Random& random) const {
  ProblemText text = text_;
  text.exact.clear();
  const double end = end_ + random.uniform(-kSpanSpread, kSpanSpread) * (end_ - times_[0]);
  const double start = is_dae_ ? start_later(text, random) : times_[0];
  text.span = {fmt::format("{}", start), fmt::format("{}", end)};
  for (size_t k = 0; k < outputs_.size(); ++k)
    text.outputs[k] = fmt::format("{}", std::lerp(start, end, (outputs_[k] - times_[0]) / (end_ - times_[0])));
  if (is_dae_) return text;
  move_start(text, random);
  // Some parameters are counts or exponents. A variant that fails is dropped, so half leave them alone.
  if (random.below(2)) {
    for (auto& parameter : text.parameters) parameter.second = scaled(parameter.second, kParameterSpread, random);
  }
  return text;
}

}  // namespace stagecraft

// A request that a known method meets must never come back empty, or with a worse method.
#include <cstdlib>

#include "conditions/core/deadline.h"
#include "conditions/core/random.h"
#include "optimizer/improve/method_shape.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

/// The method's shape, with bounds on some of its coefficients and metrics. About half of the bounds are tight.
Request request_met_by(Analysis& analysis, Random& random, bool bounds_interval) {
  Request request{shape_of(analysis), {}, {{"error_norm"}}};
  Shape& shape = request.shape;
  shape.embedded_order = 0;
  std::erase_if(shape.options, [](const auto& option) {
    return option.first.starts_with("dense_") || option.first.starts_with("embedded_");
  });
  std::erase_if(shape.require,
                [](const std::string& name) { return name.starts_with("dense_") || name.starts_with("embedded_"); });
  const auto bound = [&](const std::string& name, const Real& value, bool is_upper) {
    // Rounded entries meet their conditions only so far, so even a tight bound leaves a little room.
    const double room =
        std::max(random.below(2) ? 1e-7 : 0.05, 100 * analysis.tolerance()) * (1 + std::abs(double(value)));
    request.constraints.push_back(
        fmt::format("{} {} {}", name, is_upper ? "<=" : ">=", (value + (is_upper ? room : -room)).str(17)));
  };
  const Coefficients& given = analysis.coefficients();
  std::vector<std::pair<std::string, Real>> entries;
  for (const auto& [name, block] : given.blocks) {
    for (int k = 0; k < length(block.entries) && !name.ends_with("_embedded"); ++k) {
      if (!block.entries[k].is_zero()) entries.emplace_back(given.label(name, k), block.entries[k].value());
    }
  }
  for (int k = 0; k < 2; ++k) {
    const auto& [label, value] = entries[random.below(entries.size())];
    bound(label, value, random.below(2) == 0);
  }
  bound("max_coefficient", largest_magnitude(given.entries()), true);
  const Real interval = analysis.measure("real_interval").value_or(0);
  if (bounds_interval && interval > 0 && isfinite(interval) && random.below(2)) bound("real_interval", interval, false);
  return request;
}

/// Doubles the starts until the target is reached, so that an easy request takes no time.
std::string shortfall_of(Request request, double target, int most_starts, double seconds) {
  const Clock::time_point began = Clock::now();
  std::string outcome;
  for (int starts = 8; starts <= most_starts && seconds_since(began) < seconds; starts *= 4) {
    request.search.time_limit = seconds - seconds_since(began);
    const Searched found = search_for(request, starts, starts);
    if (!found.candidates.empty() && found.best() <= target) return "";
    outcome = found.candidates.empty() ? "nothing" : fmt::format("{:.3g} times its norm", found.best() / target);
  }
  return outcome;
}

TEST(Completeness, ASearchIsNeverWorseThanAMethodThatMeetsItsRequest) {
  const bool is_thorough = std::getenv("STAGECRAFT_THOROUGH") != nullptr;
  const char* seed = std::getenv("STAGECRAFT_SEED");
  int asked = 0, held = 0;
  for (uint64_t number = 0; const auto& [id, method] : published_methods()) {
    Random random(seed ? std::stoul(seed) : 1, ++number);
    // A scheme has no unknowns of its own, and a convex problem gives the polynomials.
    if (method.family->program() || method.family->name() == "stability-polynomial") continue;
    if (!is_thorough && method.evaluate().size() > 3) continue;
    Analysis analysis(method);
    if (analysis.order() > (is_thorough ? 5 : 3)) continue;
    // Outside the one-step methods a bound on the interval takes many seconds.
    const Request request = request_met_by(analysis, random, is_thorough || method.family->name() == "rk");
    const double target = 1.001 * double(analysis.measure("error_norm").value());
    const std::string shortfall =
        is_thorough ? shortfall_of(request, target, 1 << 20, 10) : shortfall_of(request, target, 512, 1e4);
    EXPECT_EQ(shortfall, "") << id << ", with " << join(request.constraints);
    ++asked;
    held += shortfall.empty();
  }
  fmt::print("{} of {} requests were met as well as their method meets them.\n", held, asked);
}

}  // namespace
}  // namespace stagecraft

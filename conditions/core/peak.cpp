#include "conditions/core/peak.h"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <vector>

namespace stagecraft {

double highest_peak(const std::function<double(double)>& f, double low, double high, int cells) {
  constexpr size_t kClimbs = 3;
  constexpr double kHidden = 10;  // a parabola rises at most an eighth of the drop above its highest sample
  constexpr int kBits = 22;       // of the place, which is twice as many of the height
  const auto place = [&](int k) { return std::lerp(low, high, std::clamp(1.0 * k / cells, 0.0, 1.0)); };
  std::vector<double> samples;
  for (int k = 0; k <= cells; ++k) samples.push_back(f(place(k)));
  std::vector<int> tops;
  for (int k = 0; k <= cells; ++k) {
    if (samples[k] >= samples[std::max(k - 1, 0)] && samples[k] >= samples[std::min(k + 1, cells)]) tops.push_back(k);
  }
  if (tops.empty()) return low;
  std::ranges::stable_sort(tops, std::greater(), [&](int k) { return samples[k]; });
  tops.resize(std::min(tops.size(), kClimbs));
  double best = place(tops[0]), height = samples[tops[0]];
  for (const int k : tops) {
    // A top with level neighbours hides no peak far above it.
    const double drop = samples[k] - std::min(samples[std::max(k - 1, 0)], samples[std::min(k + 1, cells)]);
    if (samples[k] + kHidden * drop < height) continue;
    std::uintmax_t evaluations = 40;
    const auto [x, depth] = boost::math::tools::brent_find_minima([&](double at) { return -f(at); }, place(k - 1),
                                                                  place(k + 1), kBits, evaluations);
    if (!(-depth > height)) continue;
    best = x;
    height = -depth;
  }
  return best;
}

}  // namespace stagecraft

#pragma once

#include <functional>

namespace stagecraft {

/// Where f is largest on [low, high]. It is sampled at the ends of `cells` equal cells, from left to right, and Brent's
/// method then climbs from the highest few samples that top their neighbours.
double highest_peak(const std::function<double(double)>& f, double low, double high, int cells);

}  // namespace stagecraft

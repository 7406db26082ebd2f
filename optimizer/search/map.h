#pragma once

#include "optimizer/problem/problem.h"

namespace stagecraft {

struct MapAxis {
  std::string coefficient;  // an expression
  double from = 0, to = 1;
  int points = 50;

  double at(int k) const { return points == 1 ? from : from + (to - from) * k / (points - 1); }
};

struct MapRequest {
  Request request;
  std::vector<MapAxis> axes;
  std::vector<std::string> metrics;  // expressions
};

/// Sweeps the free parameters of a request's equalities over a grid.
class MapSweep {
 public:
  /// Throws an InputError for a request that makes no sense.
  explicit MapSweep(MapRequest request);

  /// For each metric, its values with the first axis running fastest. A gap is NaN. `on_line` is told the share
  /// of the lines that is done, by one thread at a time.
  std::vector<Point> run(int threads, const StopCheck& stop, const std::function<void(double)>& on_line) const;

 private:
  class Follower;
  Point first_solution(const StopCheck& stop) const;

  MapRequest map_;
  Problem problem_;
  std::vector<Syntax> metrics_;
};

}  // namespace stagecraft

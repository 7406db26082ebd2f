#pragma once

#include "optimizer/problem/request.h"

namespace stagecraft {

/// The proof that a method exists, or why there is none.
struct Certificate {
  /// What a reader needs to check it, as texts. Polynomials are written like "3/4*x0^2 + -1/2".
  struct Data {
    using Blocks = std::map<std::string, std::vector<std::string>>;
    Blocks printed;  // as fractions
    Blocks exact;    // as polynomials in the unknowns
    std::vector<std::string> equations = {}, centre = {};
    /// Each is an equation's number, and the power of the only unknown or else the number of another equation.
    std::vector<std::pair<int, int>> multiples = {};
    int box_digits = 0;
    /// Further polynomials that vanish, in entries such as A_3 by their position, with what they state.
    std::vector<std::pair<std::string, std::string>> claims = {};
  };

  bool is_certified = false;
  std::string reason = {};
  int order = 0, embedded_order = 0, conditions = 0;
  double radius = 0;  // 0 if the printed method is the exact one
  std::vector<std::string> proved = {};
  /// What holds to the digits given, and is not proved.
  std::vector<std::string> confirmed = {};
  Data data = {};
};

/// Proves that a method of this order, or by default of the one that an analysis finds, lies near the printed one. The
/// request may be null.
Certificate certify(const Method& method, int order, const Request* request, const StopCheck& stop = {});

}  // namespace stagecraft

#include "server/export/dense_output.h"

#include <fmt/format.h>

namespace stagecraft {

bool has_free_interpolant(const Source& s) { return s.dense_order > 0 && s.dense_stages == 0; }

std::string interpolant_note(const Source& s, bool uses_own, const std::string& target, const std::string& fallback) {
  if (uses_own && s.has_built_interpolant)
    return fmt::format("Dense output is an interpolant of order {}, built from the method's own stages.",
                       s.dense_order);
  if (uses_own && s.dense_order == 1) return "Dense output is the method's interpolant. No order above 1 is confirmed.";
  if (uses_own) return fmt::format("Dense output is the method's interpolant, of order {}.", s.dense_order);
  const std::string reason = s.dense_order == 0
                                 ? "The method has no interpolant"
                                 : fmt::format("{} has no place for the interpolant's extra stages", target);
  return fmt::format("{}, so dense output is {}.", reason, fallback);
}

std::string hermite(const Source& s) {
  return fmt::format("the cubic Hermite interpolant, of order {}", std::min(s.order, 3));
}

}  // namespace stagecraft

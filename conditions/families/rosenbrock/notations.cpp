#include "conditions/families/rosenbrock/notations.h"

#include <algorithm>

namespace stagecraft {
namespace {

/// In a stiffly accurate method the last stages and the result each add one stage to the argument before, and the
/// estimate is the last stage. Programs such as RODAS do that in their step, and list no coefficients for it.
void complete_stiffly_accurate(std::map<std::string, TextRows>& keys) {
  TextRows& a = keys["a"];
  const size_t s = a.size();
  size_t given = s;
  while (given > 2 && std::ranges::count(a[given - 1], "0") == std::ssize(a)) --given;
  for (size_t i = given; i < s; ++i) {
    a[i] = a[i - 1];
    a[i][i - 1] = "1";
  }
  if (keys.contains("m")) return;
  (keys["m"] = {a.back()})[0].back() = "1";
  if (!keys.contains("e")) (keys["e"] = {std::vector<std::string>(s, "0")})[0].back() = "1";
}

}  // namespace

std::vector<Notation> rosenbrock_notations() {
  using enum Slot::Role;
  using enum Slot::Diagonal;
  std::vector<Notation> all{
      {.slots = {matrix_slot("alpha", {"alpha", "α", "a"}, kZero),
                 matrix_slot("gamma", {"gamma", "γ", "Γ", "g"}, kNotAllZero), weights_slot(), embedded_slot()},
       .least_order_by_name = 1}};
  for (const char* form : {"hairer-wanner", "kaps-rentrop"}) {
    all.push_back({.slots = {matrix_slot("a", {"a"}, kZero),
                             matrix_slot("c", {"c"}, kZero),
                             {"gamma", kNumber, {"gamma", "γ", "gam"}},
                             {"m", kList, {"m", "b"}, true},
                             {"e", kErrorList, {"e", "btilde", "er", "err"}, true}},
                   .form = form,
                   .rewrite = complete_stiffly_accurate});
  }
  return all;
}

}  // namespace stagecraft

#include "conditions/families/splitting/sequence.h"

namespace stagecraft {

Sequence::Sequence(const Coefficients& splitting, double tolerance) : tolerance_(tolerance) {
  for (int i = 0; i < splitting.size(); ++i) {
    add(true, splitting.vector("kick")[i]);
    add(false, splitting.vector("drift")[i]);
  }
}

void Sequence::add(bool is_kick, const Expr& size) {
  if (moves_.empty() || moves_.back().is_kick != is_kick) moves_.push_back({is_kick, 0});
  moves_.back().size += size;
  if (abs(moves_.back().size.value()) <= tolerance_) moves_.pop_back();
}

Coefficients Sequence::coefficients() const {
  Vector kick, drift;
  if (moves_.empty() || !moves_.front().is_kick) kick.emplace_back(0);
  for (const Move& move : moves_) (move.is_kick ? kick : drift).push_back(move.size);
  drift.resize(kick.size());
  return {&find_family("splitting"), {{"kick", kick}, {"drift", drift}}};
}

Coefficients as_partitioned(const Vector& kick, const Vector& drift) {
  const int s = length(kick);
  return {&find_family("prk"),
          {{"A", make_matrix(s, [&](int i, int j) { return j <= i ? kick[j] : 0; })},
           {"b", kick},
           {"A_hat", make_matrix(s, [&](int i, int j) { return j < i ? drift[j] : 0; })},
           {"b_hat", drift}},
          {{"separable", true}}};
}

TreeRules partitioned_rules(const Coefficients& c, bool separable) {
  return {
      .grammar = separable ? Grammar::kAlternating : Grammar::kBicoloured,
      .roots = {{c.vector("b"), {"b", "b"}}, {c.vector("b_hat"), {"bhat", "\\hat b"}}},
      .edges = {{c.matrix("A"), {"a", "a"}, {"c", "c"}}, {c.matrix("A_hat"), {"ahat", "\\hat a"}, {"chat", "\\hat c"}}},
      .is_partitioned = true};
}

NystromTableau partitioned_as_nystrom(const Coefficients& c) {
  const Matrix a = c.matrix("A"), a_hat = c.matrix("A_hat");
  return {a_hat * a, c.vector("b"), transpose(a) * c.vector("b_hat"), row_sums(a_hat)};
}

}  // namespace stagecraft

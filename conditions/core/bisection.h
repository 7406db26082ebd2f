#pragma once

namespace stagecraft {

/// Two points between which a property changes. Either may be the larger.
template <class T>
struct Bracket {
  T holds, fails;

  T middle() const { return (holds + fails) / 2; }
  T width() const { return holds < fails ? T(fails - holds) : T(holds - fails); }
};

/// Halves the bracket until `is_narrow(bracket)`, or until no number lies inside it. `trial_in(bracket)` gives the
/// point to try. The ends are never tried, so the property need not be defined there.
template <class T, class Property, class IsNarrow, class TrialIn>
Bracket<T> bisect(Bracket<T> bracket, const Property& property, const IsNarrow& is_narrow, const TrialIn& trial_in) {
  while (!is_narrow(bracket)) {
    const T trial = trial_in(bracket);
    if (trial == bracket.holds || trial == bracket.fails) break;
    if (property(trial)) {
      bracket.holds = trial;
    } else {
      bracket.fails = trial;
    }
  }
  return bracket;
}

template <class T, class Property, class IsNarrow>
Bracket<T> bisect(Bracket<T> bracket, const Property& property, const IsNarrow& is_narrow) {
  return bisect(bracket, property, is_narrow, [](const Bracket<T>& now) { return now.middle(); });
}

/// For `bisect`: the width is at most `absolute`, plus `relative` times the end at which the property fails.
inline auto narrower_than(double absolute, double relative = 0) {
  return [=](const auto& bracket) {
    return bracket.width() <= absolute + relative * (bracket.fails < 0 ? -bracket.fails : bracket.fails);
  };
}

}  // namespace stagecraft

#include "optimizer/proof/fraction.h"

namespace stagecraft {
namespace {

Fraction power_of_ten(int exponent) {
  mpz_class power;
  mpz_ui_pow_ui(power.get_mpz_t(), 10, std::abs(exponent));
  return exponent < 0 ? Fraction(1, power) : Fraction(power);
}

}  // namespace

Fraction fraction_of_decimal(const std::string& text) {
  const size_t mark = text.find_first_of("eEdDqQ");
  std::string digits = text.substr(0, mark);
  int exponent = mark == std::string::npos ? 0 : std::stoi(text.substr(mark + 1));
  if (const size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    exponent -= static_cast<int>(digits.size() - point);
  }
  return Fraction(mpz_class(digits, 10)) * power_of_ten(exponent);
}

Real real_of(const Fraction& x) {
  // A numerator of a million digits would take long to print.
  const mpf_class near(x, 4 * static_cast<mp_bitcnt_t>(Precision::digits()));
  mp_exp_t exponent = 0;
  const std::string digits = mpf_class(abs(near), near.get_prec()).get_str(exponent, 10, Precision::digits() + 10);
  return x == 0 ? Real() : Real::parse((x < 0 ? "-0." : "0.") + digits + "e" + std::to_string(exponent));
}

Fraction convergent_of(const Real& x, int digits) {
  const Fraction value = fraction_of_decimal(x.str(Precision::digits()));
  const mpz_class resolution = power_of_ten(digits).get_num();
  mpz_class top = value.get_num(), bottom = value.get_den(), p = 1, q = 0, previous_p = 0, previous_q = 1, term;
  // Euclid's remainder is the error of p/q, times q and the value's denominator.
  do {
    mpz_fdiv_qr(term.get_mpz_t(), top.get_mpz_t(), top.get_mpz_t(), bottom.get_mpz_t());
    swap(top, bottom);
    previous_p = std::exchange(p, mpz_class(term * p + previous_p));
    previous_q = std::exchange(q, mpz_class(term * q + previous_q));
  } while (bottom * resolution > q * value.get_den());
  return {p, q};
}

std::optional<Fraction> recovered_fraction(const Real& x) {
  constexpr int kDigitsLostToRounding = 12, kDigitsOfEvidence = 20;
  const int digits = Precision::digits() - kDigitsLostToRounding;
  if (!isfinite(x)) return std::nullopt;
  const Fraction near = convergent_of(x, digits);
  const auto length = static_cast<int>(mpz_sizeinbase(near.get_den().get_mpz_t(), 10));
  return 2 * length + kDigitsOfEvidence <= digits ? std::optional(near) : std::nullopt;
}

}  // namespace stagecraft

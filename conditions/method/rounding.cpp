#include "conditions/method/rounding.h"

#include <fmt/format.h>

#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

constexpr int kFewestRoundedDigits = 4;         // 0.125 and 0.395 mean what they say
constexpr int kLongestExactDigits = 6;          // nobody chooses a longer parameter
constexpr double kLongDenominator = 1e6;        // from here on a fraction may be a convergent of something else
constexpr double kFairlyLongDenominator = 1e4;  // among long ones, such a fraction may be one too
constexpr double kOverstated = 1e-9;            // published tables of 14 digits or more are this accurate at least

double half_unit(int place) { return 0.5 * std::pow(10.0, std::max(place, -300)); }

/// An entry as it is written.
struct Written {
  Real exact = 0;
  double value = 0;
  std::optional<Decimal> decimal = {};
  double denominator = 0;  // the largest whole number in an expression
  bool is_expression = false;

  bool has_digits() const { return decimal && !decimal->is_integer && value != 0; }
  int first_place() const { return decimal->last_place + decimal->significant - 1; }
};

Decimal shortest(const Real& value, int digits) { return Decimal::read(value.str(digits)).value_or(Decimal()); }

Written read_entry(const std::string& text) {
  if (text == "0") return {0, 0, Decimal{0, 0, true}};
  const Real value = evaluate_number(text);
  Written entry{value, double(value), Decimal::read(text)};
  if (entry.decimal) return entry;
  entry.is_expression = true;
  int longest = 0;
  walk(parse_expression(text), [&](const Syntax& part) {
    const auto literal = part.kind == Syntax::Kind::kNumber ? Decimal::read(part.text) : std::nullopt;
    if (!literal) return;
    const Real number = Real::parse(part.text);
    if (floor(number) != number) longest = std::max(longest, shortest(number, literal->significant).significant);
    if (floor(number) == number) entry.denominator = std::max(entry.denominator, double(number));
  });
  if (longest >= kLongestExactDigits && entry.value != 0) {
    // An expression in a rounded constant loses about a digit of it.
    const int first = static_cast<int>(std::floor(std::log10(std::max(std::abs(entry.value), 0.1))));
    entry.decimal = Decimal{longest - 1, first - longest + 2, false};
  }
  return entry;
}

/// The format of a table has either a number of significant digits or a last place, and may drop trailing zeros.
struct Format {
  int significant = 0, last_place = 0;

  bool is_rounded() const { return std::max(significant, -last_place) >= kFewestRoundedDigits; }
  /// Whichever of the two it has, the other gives a smaller radius.
  double radius(const Written& entry) const {
    if (entry.value == 0) return half_unit(last_place);
    return half_unit(std::max(last_place, entry.first_place() - significant + 1));
  }
};

Format format_of(const std::vector<Written*>& entries) {
  Format format;
  for (const Written* entry : entries) {
    if (!entry->has_digits()) continue;
    format.significant = std::max(format.significant, entry->decimal->significant);
    format.last_place = std::min(format.last_place, entry->decimal->last_place);
  }
  return format;
}

/// The entry without what printing may have added: zeros at its end, or the error of a double, as in
/// 0.22222220000000001.
Decimal unpadded(const Written& entry) {
  constexpr int kDoubleDigits = 16, kShortDigits = 13;
  if (entry.is_expression) return *entry.decimal;
  const bool is_short = entry.decimal->significant >= kDoubleDigits &&
                        abs(Real::parse(entry.exact.str(kShortDigits)) - entry.exact) <= 2.3e-16 * abs(entry.exact);
  return shortest(entry.exact, is_short ? kShortDigits : std::min(entry.decimal->significant, Precision::digits()));
}

/// Removes the padding if all entries have some, and says whether they had.
bool shorten_if_padded(const std::vector<Written*>& entries) {
  std::vector<Written> shortened;
  std::vector<Written*> pointers;
  shortened.reserve(entries.size());
  for (const Written* entry : entries) {
    pointers.push_back(&shortened.emplace_back(*entry));
    if (entry->has_digits()) shortened.back().decimal = unpadded(*entry);
  }
  const Format before = format_of(entries), after = format_of(pointers);
  const bool is_shorter = after.significant + 1 < before.significant && before.significant < Precision::digits();
  if (!is_shorter || !after.is_rounded()) return false;
  for (size_t k = 0; k < entries.size(); ++k) *entries[k] = shortened[k];
  return true;
}

/// A program may have turned rounded decimals into fractions. They are decimals again if all the long ones are.
void restore_decimals(const std::vector<Written*>& entries) {
  constexpr int kLongestDecimal = 12, kFewestBeyondChance = 3;
  constexpr double kErrorOfDouble = 2.3e-16;
  std::vector<Written*> fractions;
  bool has_long_one = false;
  for (Written* entry : entries) {
    if (entry->decimal || entry->denominator < kFairlyLongDenominator) continue;
    const Real gap = abs(Real::parse(entry->exact.str(kLongestDecimal)) - entry->exact);
    const bool is_long = entry->denominator >= kLongDenominator;
    if (gap <= kErrorOfDouble * std::max(1.0, std::abs(entry->value))) {
      fractions.push_back(entry);
      has_long_one |= is_long;
    } else if (is_long) {
      return;
    }
  }
  if (!has_long_one || length(fractions) < kFewestBeyondChance) return;
  for (Written* entry : fractions) entry->decimal = shortest(entry->exact, kLongestDecimal);
}

double float_radius(double value) { return value == 0 ? 0 : std::ldexp(1.0, std::ilogb(value) - 24); }

/// Whether the entries lie nearer to numbers of single precision than chance would put them.
bool is_single_precision(const std::vector<Written*>& entries, const Format& format) {
  std::set<double> seen;
  double chance = 1;
  for (const Written* entry : entries) {
    if (!entry->has_digits() || !seen.insert(std::abs(entry->value)).second) continue;
    const double radius = std::max(half_unit(entry->decimal->last_place), 1e-15 * std::abs(entry->value));
    if (std::abs(entry->value - static_cast<float>(entry->value)) > 1.001 * radius) return false;
    if (std::fmod(entry->value * 4096, 1) != 0) chance *= std::min(1.0, radius / float_radius(entry->value));
  }
  return format.significant > 7 && chance < 0.05;
}

Rounding::Entry decimal_entry(const Written& entry, const Format& format, bool is_single) {
  Rounding::Entry result{format.radius(entry) + (is_single ? float_radius(entry.value) : 0), 0, true};
  if (entry.value == 0 || floor(entry.value) == entry.value) return result;
  const Decimal bare = unpadded(entry);
  const bool ends_early = half_unit(bare.last_place) > 99 * result.radius;  // by two zeros, or more
  result.looks_exact = (ends_early && bare.significant <= kLongestExactDigits) || std::fmod(entry.value * 1024, 1) == 0;
  if (entry.decimal->significant >= kFewestRoundedDigits) result.own_radius = half_unit(entry.decimal->last_place);
  return result;
}

/// The entry if all that is known of it are the digits that it shows.
Rounding::Entry with_own_digits(const Written& entry, Rounding::Entry in_table, const Format& of_block) {
  // A 1 among entries of six digits may be 0.9999996, however long the other blocks are.
  if (in_table.looks_exact && of_block.is_rounded())
    in_table.radius = std::max(in_table.radius, of_block.radius(entry));
  if (!entry.has_digits() || std::fmod(entry.value * 1024, 1) == 0) return in_table;
  const Decimal& shown = *entry.decimal;
  if (std::max(shown.significant, -shown.last_place) < kFewestRoundedDigits) return in_table;
  const double radius = std::max(in_table.radius, half_unit(shown.last_place));
  // Zeros at its end say that it is a round number, as they do in a table of one format.
  const Decimal bare = unpadded(entry);
  const bool ends_early = bare.last_place >= shown.last_place + 2 && bare.significant <= kLongestExactDigits;
  return {radius, in_table.own_radius, in_table.looks_exact && ends_early};
}

std::set<std::string> derived_blocks(const Family& family) {
  std::set<std::string> names;
  for (const Block& block : family.info().blocks) {
    if (block.role == Block::Role::kDerived) names.insert(block.name);
  }
  return names;
}

}  // namespace

Rounding Rounding::of_interpolant(const Method& method) {
  Texts texts;
  for (const auto& [key, table] : method.dense) texts[key] = table.entries;
  return Rounding(texts);
}

std::vector<double> Rounding::radii() const {
  std::vector<double> all;
  for (const auto& block : blocks) {
    for (const Entry& entry : block.second) all.push_back(entry.looks_exact ? 0 : entry.radius);
  }
  return all;
}

Rounding::Rounding(const Method& method, Digits rule) : Rounding(method.blocks, derived_blocks(*method.family), rule) {
  if (method.low_storage && cause == Cause::kDecimals) inherit_from_registers(method);
}

// A tableau with no more digits than its registers' coefficients may have been computed from them, with their errors.
void Rounding::inherit_from_registers(const Method& method) {
  const Precision precision(std::max(Precision::digits(), Analysis::kDigits));
  const LowStorage& storage = *method.low_storage;
  const Rounding of_registers(storage.blocks);
  const std::optional<ShuOsher> recurrence = storage.recurrence();
  if (!recurrence || of_registers.cause != Cause::kDecimals || of_registers.digits > digits + 1) return;
  const Vector tableau = flatten(recurrence->tableau());
  std::vector<double> inherited(tableau.size());
  std::map<std::string, Value> registers = storage.evaluate();
  for (const auto& [key, entries] : of_registers.blocks) {
    for (size_t k = 0; k < entries.size(); ++k) {
      if (entries[k].looks_exact) continue;
      Expr& moved = registers[key].entries[k];
      const Expr given = std::exchange(moved, moved + entries[k].radius);
      const Vector change = flatten(storage.form->recurrence_of(registers)->tableau()) - tableau;
      for (size_t i = 0; i < change.size(); ++i) inherited[i] += std::abs(double(change[i]));
      moved = given;
    }
  }
  auto next = inherited.begin();
  for (const char* name : {"A", "b"}) {
    for (Entry& entry : blocks.at(name)) {
      entry.radius = std::max(entry.radius, *next++);
      if (!entry.looks_exact) largest = std::max(largest, entry.radius);
    }
  }
}

Rounding::Rounding(const Texts& texts, const std::set<std::string>& derived, Digits rule) {
  const Precision precision(std::max(Precision::digits(), Analysis::kDigits));
  std::map<std::string, std::vector<Written>> written;
  std::vector<Written*> defining;
  for (const auto& [name, block] : texts) {
    for (const std::string& text : block) written[name].push_back(read_entry(text));
    if (derived.contains(name)) continue;
    for (Written& entry : written[name]) defining.push_back(&entry);
  }
  restore_decimals(defining);
  const bool padded = shorten_if_padded(defining);
  const bool single = !padded && is_single_precision(defining, format_of(defining));
  for (Written* entry : defining) {
    // The shortest decimal shows if the numbers had even fewer digits before.
    if (single && entry->has_digits())
      entry->decimal = Decimal::read(fmt::format("{}", static_cast<float>(entry->value)));
  }
  const Format format = format_of(defining);
  const bool has_decimals = format.is_rounded();
  const auto is_long = [](const Written* entry) { return entry->denominator >= kLongDenominator; };
  const bool has_convergents = rule == Digits::kOwn && std::ranges::count_if(defining, is_long) > 1;
  int fewest_digits = std::numeric_limits<int>::max();
  std::set<double> denominators;
  for (auto& [name, entries] : written) {
    std::vector<Written*> block;
    for (Written& entry : entries) block.push_back(&entry);
    const Format of_block = format_of(block);
    for (const Written& entry : entries) {
      Entry result;
      if (entry.decimal && has_decimals) {
        result = decimal_entry(entry, format, single);
        if (rule == Digits::kOwn) result = with_own_digits(entry, result, of_block);
        if (rule == Digits::kOwn && !result.looks_exact && !derived.contains(name))
          fewest_digits = std::min(fewest_digits, std::max(entry.decimal->significant, -entry.decimal->last_place));
      } else if (entry.denominator >= (has_convergents ? kFairlyLongDenominator : kLongDenominator)) {
        result = {std::max(1e-300, 1 / entry.denominator / entry.denominator), 0, false};
      }
      blocks[name].push_back(result);
      if (result.looks_exact || (!entry.decimal && derived.contains(name))) continue;
      largest = std::max(largest, result.radius);
      if (!entry.decimal) denominators.insert(entry.denominator * std::abs(entry.value));
    }
  }
  if (has_decimals) {
    cause = padded ? Cause::kPaddedDecimals : single ? Cause::kSinglePrecision : Cause::kDecimals;
    digits = std::max(kFewestRoundedDigits, std::min({format.significant, -format.last_place, fewest_digits}));
    if (single) digits = std::min(digits, 7);
    largest = std::max(largest, half_unit(format.last_place));
    overstated = kOverstated;
  } else if (!denominators.empty()) {
    cause = Cause::kLongFractions;
    digits = static_cast<int>(-std::log10(largest));
    // One long fraction among exact ones is a convergent, or else a misprint.
    overstated = std::min(kOverstated, denominators.size() > 1 ? 10 * std::sqrt(largest) : 10 * largest);
  }
}

}  // namespace stagecraft

#include "server/import/source/reading.h"

#include <fmt/format.h>

#include "conditions/analysis/recognition.h"
#include "conditions/method/analysis.h"
#include "conditions/method/butcher_tableau.h"
#include "conditions/method/interpolant.h"

namespace stagecraft {
namespace {

/// The value of an expression in whole numbers, if it is a fraction so short that it will be taken to be exact too.
std::optional<std::string> short_fraction(const Real& value, const std::string& expression) {
  constexpr size_t kLongestDenominator = 5;
  if (expression.find('.') != std::string::npos) return std::nullopt;
  const std::optional<std::string> fraction = recognize_fraction(value, std::pow(10.0, 5 - Precision::digits()));
  const size_t slash = fraction ? fraction->find('/') : std::string::npos;
  return slash != std::string::npos && fraction->size() - slash - 1 > kLongestDenominator ? std::nullopt : fraction;
}

using Texts = std::vector<std::string>;

constexpr int kDigitsOfNodes = 40;

Texts subtracted(Texts b, const Texts& differences) {
  int place = 0;
  for (const Texts* list : {&std::as_const(b), &differences}) {
    for (const std::string& text : *list) place = std::min(place, Decimal::read(text).value_or(Decimal()).last_place);
  }
  for (size_t k = 0; k < b.size(); ++k) {
    if (differences[k] == "0") continue;
    const bool are_decimals = Decimal::read(b[k]) && Decimal::read(differences[k]);
    b[k] = fmt::format("{}-({})", b[k], differences[k]);
    if (Precision::is_double()) continue;
    const Real value = evaluate_number(b[k]);
    if (!are_decimals) {
      b[k] = short_fraction(value, b[k]).value_or(b[k]);
      continue;
    }
    // The difference of two decimals is one, and says how it was rounded.
    const int digits = value.is_zero() ? 1 : static_cast<int>(std::floor(double(log10(abs(value))))) + 1 - place;
    b[k] = digits > 0 ? value.str(std::min(digits, Analysis::kDigits - 5)) : "0";
  }
  return b;
}

int used_length(const Texts& list, NumberCache& value) {
  int size = length(list);
  while (size > 0 && value(list[size - 1]) == 0) --size;
  return size;
}

int rank_of(const Reading& reading, const std::string& key) {
  const Notation& notation = *reading.notation;
  if (!notation.storage.empty()) return LowStorage::form_named(notation.storage).rank;
  if (notation.form.empty()) return reading.family->block(key).rank;
  const Slot::Role role = std::ranges::find(notation.slots, key, &Slot::name)->role;
  return role == Slot::Role::kMatrix ? 2 : role == Slot::Role::kNumber ? 0 : 1;
}

}  // namespace

bool Reading::Filled::has_usual_name() const {
  if (from->label == "its last row") return true;
  return std::ranges::count(slot->usual_names, from->array->stem) +
             std::ranges::count(slot->usual_names_of_differences, from->array->stem) >
         0;
}

const Reading::Filled* Reading::find(const std::string& slot) const {
  const auto found = std::ranges::find_if(filled, [&](const Filled& each) { return each.slot->name == slot; });
  return found == filled.end() ? nullptr : &*found;
}

bool Reading::uses(const FileArray& array) const {
  const auto overlaps = [&](const FileArray* other) {
    return other && (other == &array || other->members.contains(array.label) || array.members.contains(other->label));
  };
  return std::ranges::any_of(explained, overlaps) || (interpolant && overlaps(interpolant->array)) ||
         std::ranges::any_of(
             filled, [&](const Filled& each) { return overlaps(each.from->array) || overlaps(each.from->diagonal); });
}

bool Reading::has_usual_names() const {
  return std::ranges::all_of(filled,
                             [](const Filled& each) { return each.slot->is_optional || each.has_usual_name(); });
}

// The weights say how many stages count. One more row is the stage that the next step reuses, and any further ones
// serve an interpolant.
int Reading::stages(NumberCache& value) const {
  constexpr double kSameSum = 0.02;
  int s = 0, rows = 0;
  for (const auto& [slot, from, holds_differences] : filled) {
    if (slot->role == Slot::Role::kMatrix) rows = std::max(rows, length(from->rows));
    if (slot->role != Slot::Role::kMatrix && slot->role != Slot::Role::kNodes && slot->role != Slot::Role::kNumber)
      s = std::max(s, from->size());
  }
  if (s == 0 || !notation->form.empty()) return std::max(s, rows);
  for (const auto& [slot, from, holds_differences] : filled) {
    if (slot->role != Slot::Role::kMatrix) continue;
    const Filled* weights = find(slot->weights);
    if (weights && weights->from == from->own_weights.get()) s = std::max(s, length(from->rows));
    if (weights && length(from->rows) == s + 1 &&
        std::abs(value.sum(from->rows.back()) - weights->slot->sum) < kSameSum)
      ++s;
    for (int i = 0; i < std::min(s, length(from->rows)); ++i) s = std::max(s, used_length(from->rows[i], value));
  }
  return s;
}

std::map<std::string, TextRows> Reading::keys(NumberCache& value) const {
  const int s = stages(value);
  std::map<std::string, TextRows> all;
  for (const auto& [slot, from, holds_differences] : filled) {
    TextRows& rows = all[slot->name] = from->rows;
    if (slot->role == Slot::Role::kNumber) continue;
    // A stage that only the estimate uses lies at the end of the step.
    if (slot->role == Slot::Role::kNodes && length(rows[0]) + 1 == s) rows[0].emplace_back("1");
    const Filled* weights = find(slot->weights) ? find(slot->weights) : find(ButcherTableau::kWeights);
    const bool lacks_last_row = slot->role == Slot::Role::kMatrix && !slot->weights.empty() && length(rows) + 1 == s;
    if (lacks_last_row && weights && used_length(weights->from->rows[0], value) < s)
      rows.push_back(weights->from->rows[0]);
    if (slot->role == Slot::Role::kMatrix) rows.resize(s);
    for (Texts& row : rows) row.resize(s, "0");
  }
  for (const auto& [slot, from, holds_differences] : filled) {
    if (holds_differences) all[slot->name][0] = subtracted(all.at(slot->weights)[0], all[slot->name][0]);
  }
  if (notation->rewrite) notation->rewrite(all);
  return all;
}

Coefficients Reading::coefficients(NumberCache& value) const {
  const Precision precision(Precision::kDouble);
  std::map<std::string, Value> blocks;
  for (const auto& [key, rows] : keys(value)) {
    Value& block = blocks[key];
    block.rank = rank_of(*this, key);
    for (const Texts& row : rows) {
      for (const std::string& text : row) block.entries.emplace_back(value(text));
    }
    if (block.entries.empty()) throw InputError("wrong_shape", key + " is empty.");
  }
  Coefficients method{family, blocks};
  if (!notation->form.empty()) method = family->from_form(blocks, notation->form);
  if (!notation->storage.empty()) {
    const ShuOsher recurrence = LowStorage::form_named(notation->storage).recurrence_of(blocks).value();
    const auto keeps_constants = [](const Vector& row) { return std::abs(double(sum(row)) - 1) < 1e-3; };
    if (!std::ranges::all_of(recurrence.alpha, keeps_constants))
      throw InputError("conflict", "The stages' weights do not sum to 1.");
    method.blocks.clear();
    ButcherTableau::set_rows(method, recurrence.tableau());
  }
  family->complete(method);
  return method;
}

Json Reading::method(NumberCache& value) const {
  Json blocks = Json::object(), json = Json::object();
  for (const auto& [key, rows] : keys(value)) {
    const int rank = rank_of(*this, key);
    blocks[key] = rank == 2 ? Json(rows) : rank == 1 ? Json(rows[0]) : Json(rows[0][0]);
  }
  for (const auto& [slot, from, holds_differences] : filled) {
    if (slot->role != Slot::Role::kNodes || !slot->is_optional) continue;
    // The nodes that a file leaves out are the sums of their rows.
    const Json matrix = blocks[family->info().stage_matrix];
    for (int k = 0; k < length(matrix); ++k) {
      if (k >= from->size() || (!from->is_whole && from->rows[0][k] == "0"))
        blocks[slot->name][k] = evaluate_number("(" + join(matrix[k].get<Texts>(), ")+(") + ")").str(kDigitsOfNodes);
    }
  }
  if (family != &default_family()) json["family"] = family->name();
  if (!notation->form.empty()) json["form"] = notation->form;
  if (!notation->storage.empty()) blocks["form"] = notation->storage;
  json.update(notation->storage.empty() ? blocks : Json{{"low_storage", blocks}});
  if (interpolant) json[dense_key(family->info().dense.weights[0].block)] = interpolant->rows;
  return json;
}

std::string Reading::description() const {
  Texts parts;
  for (const auto& [slot, from, holds_differences] : filled) {
    const std::string name = slot->name == ButcherTableau::kEmbeddedWeights ? "b̂" : slot->name;
    parts.push_back(fmt::format("{} from {}", holds_differences ? slot->weights + " − " + name : name, from->label));
  }
  if (interpolant) parts.push_back("an interpolant from " + interpolant->label);
  const std::string form = notation->form + notation->storage;
  if (family == &default_family() && form.empty()) return join(parts);
  return fmt::format("the family {}{}, with {}", family->name(), form.empty() ? "" : " in the form " + form,
                     join(parts));
}

std::string Reading::options() const {
  std::string text = "--family " + family->name();
  for (const Filled& each : filled) text += fmt::format(" --block {}={}", each.slot->name, each.from->array->handle());
  return text;
}

int apparent_order(const Coefficients& method, Formula formula, double tolerance, int highest_telling) {
  constexpr size_t kEnoughConditions = 20;
  const Precision precision(Precision::kDouble);
  const std::unique_ptr<OrderConditions> conditions = method.family->conditions(method, formula);
  if (!conditions) return -1;
  // Large trees have tiny weights, whose relative error rounding can make larger than the tolerance.
  constexpr double kLargestDensity = 100, kLargestRelativeError = 0.02;
  const auto holds = [&](const Condition& c) {
    const double residual = std::abs(double(c.residual));
    return residual * std::min(c.density, kLargestDensity) < tolerance && residual * c.density < kLargestRelativeError;
  };
  const int highest =
      std::min({highest_telling, method.family->info().max_order, method.family->highest_order(method)});
  int order = 0;
  while (order < highest && std::ranges::all_of(conditions->some(order + 1, kEnoughConditions), holds)) ++order;
  return order;
}

// Only a long decimal shows how its table was rounded. Short ones, such as 0.25, may be exact.
double tolerance_of_digits(const std::vector<const FileArray*>& arrays) {
  constexpr int kFewestRounded = 4;
  constexpr double kTightest = 1e-6, kLoosest = 1e-2, kRoundings = 300;
  double tolerance = kTightest;
  for (const FileArray* array : arrays) {
    if (!array->is_array()) continue;
    int longest = 0;
    for (const auto& entry : (array->as_matrix ? array->as_matrix : array->as_list)->entries) {
      const auto decimal = Decimal::read(entry.second);
      const bool is_dyadic = decimal && std::fmod(std::strtod(entry.second.c_str(), nullptr) * 1024, 1) == 0;
      if (decimal && !is_dyadic) longest = std::max(longest, -decimal->last_place);
    }
    if (longest >= kFewestRounded) tolerance = std::max(tolerance, kRoundings * std::pow(10.0, -longest));
  }
  return std::min(tolerance, kLoosest);
}

}  // namespace stagecraft

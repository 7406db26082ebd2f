// The main formula's slots are filled in every way that the shapes and sums allow. The readings that have an order, or
// the usual names, then take what they can of the other arrays, and are ranked.
#include "server/import/source/reading_search.h"

#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;
using SlotRole = Slot::Role;

constexpr double kSameSum = 0.02, kSameEntry = 2e-3;
/// The end of a shorter flat list may sum to 1 by chance.
constexpr int kFewestFlatRows = 4;

const std::vector<Notation>& notations_of(const Family& family) {
  static const std::map<const Family*, std::vector<Notation>> all = [] {
    std::map<const Family*, std::vector<Notation>> by_family;
    for (const Family* each : families()) by_family[each] = each->notations();
    return by_family;
  }();
  return all.at(&family);
}

bool is_of_estimate(const Slot& slot) {
  return slot.role == SlotRole::kEmbeddedWeights || slot.role == SlotRole::kErrorList;
}
bool is_derived(const Slot& slot) { return slot.role == SlotRole::kNodes && slot.is_optional; }

/// How many of the list's entries differ from these. Those that a file has left out do not count.
int mismatches(const Arrangement& list, const Vector& known, NumberCache& value) {
  int count = 0;
  for (int k = 0; k < list.size(); ++k) {
    const std::string& text = list.rows[0][k];
    const bool is_left_out = text == "0" && !list.is_whole;
    if (k < length(known) && !is_left_out) count += std::abs(value(text) - double(known[k])) > kSameEntry;
  }
  return count;
}

bool repeats(const Arrangement& list, const Vector& known, NumberCache& value) {
  const bool is_blank = std::ranges::all_of(std::span(list.rows[0]).first(std::min(list.rows[0].size(), known.size())),
                                            [&](const std::string& text) { return value(text) == 0; });
  return !is_blank && list.size() + 2 >= length(known) && 2 * list.size() > length(known) &&
         mismatches(list, known, value) == 0;
}

/// Whether the names are like At and bt, or a_exp and b_exp.
bool are_named_alike(const FileArray& matrix, const FileArray& weights) {
  const std::string first = folded(matrix.stem + matrix.method), second = folded(weights.stem + weights.method);
  if (first.size() != second.size() || first.size() < 2) return false;
  const auto [at, other] = std::ranges::mismatch(first, second);
  return at != first.end() && *at == 'a' && *other == 'b' && std::equal(at + 1, first.end(), other + 1);
}

/// As with b and weights, which are rivals and no pair.
bool are_both_named_as_main(const Reading& reading) {
  const Reading::Filled &last = reading.filled.back(), *main = reading.find(last.slot->weights);
  const auto is_named_as_main = [&](const Arrangement* list) {
    return Reading::Filled{main->slot, list}.has_usual_name() || usual_role(list->array->stem) == SlotRole::kWeights;
  };
  return main && is_named_as_main(main->from) && is_named_as_main(last.from);
}

}  // namespace

ReadingSearch::ReadingSearch(std::vector<const FileArray*> arrays, ReadingHints hints, NumberCache& value,
                             double& budget)
    : arrays_(std::move(arrays)),
      hints_(std::move(hints)),
      value_(value),
      budget_(budget),
      arrangements_(arrays_, value) {
  constexpr size_t kMostCompleted = 24;
  for (const Family* family : families()) {
    for (const Notation& notation : notations_of(*family)) {
      const auto has_slot = [&](const auto& block) {
        return std::ranges::count(notation.slots, block.first, &Slot::name) > 0;
      };
      if ((hints_.family && hints_.family != family) || !std::ranges::all_of(hints_.blocks, has_slot)) continue;
      Reading reading{family, &notation};
      fill_main_slots(reading, 0);
    }
  }
  std::ranges::stable_sort(readings_, std::greater(),
                           [](const Reading& r) { return std::tuple(r.has_usual_names(), r.order, r.filled.size()); });
  if (readings_.size() > kMostCompleted) {
    // Half of the places go to the highest orders, whatever their names.
    std::stable_sort(readings_.begin() + kMostCompleted / 2, readings_.end(),
                     [](const Reading& a, const Reading& b) { return a.order > b.order; });
    readings_.resize(kMostCompleted, readings_[0]);
  }
  for (Reading& reading : readings_) {
    add_nodes(reading);
    add_estimate(reading);
    explain_the_rest(reading);
    highest_order_ = std::max(highest_order_, reading.order);
  }
  std::ranges::stable_sort(readings_, std::greater(), [&](const Reading& reading) { return merit_of(reading); });
}

bool ReadingSearch::is_asked_for(const Slot& slot, const Arrangement& candidate) const {
  const auto asked = hints_.blocks.find(slot.name);
  return asked != hints_.blocks.end() && asked->second == candidate.array;
}

bool ReadingSearch::fits(const Reading& reading, const Slot& slot, const Arrangement& candidate) const {
  const bool is_asked = is_asked_for(slot, candidate), is_named = Reading::Filled{&slot, &candidate}.has_usual_name();
  const auto is_reserved = [&](const auto& block) {
    return block.first == slot.name || block.second == candidate.array;
  };
  if (!is_asked && std::ranges::any_of(hints_.blocks, is_reserved)) return false;
  if (slot.role == SlotRole::kNumber) return true;
  if (reading.uses(*candidate.array)) return false;
  const bool is_matrix = slot.role == SlotRole::kMatrix;
  if (is_matrix && slot.diagonal != Slot::Diagonal::kAnyMatrix && slot.diagonal != candidate.shape) return false;
  if (candidate.is_late && !slot.may_start_late && slot.role != SlotRole::kNodes) return false;
  if (slot.starts_with_zero && value_(candidate.rows[0][0]) != 0) return false;
  if (slot.role == SlotRole::kWeights && !is_asked && !is_named &&
      std::abs(value_.sum(candidate.rows[0]) - slot.sum) > kSameSum)
    return false;
  const int size = is_matrix ? length(candidate.rows) : candidate.size();
  return std::ranges::all_of(reading.filled, [&](const Reading::Filled& other) {
    if (other.slot->role == SlotRole::kNumber) return true;
    const bool is_other_matrix = other.slot->role == SlotRole::kMatrix;
    const int excess = size - (is_other_matrix ? length(other.from->rows) : other.from->size());
    if (is_matrix == is_other_matrix) {
      const bool may_be_shorter = !(excess < 0 ? &candidate : other.from)->is_whole && !reading.notation->rewrite;
      return std::abs(excess) <= 2 || may_be_shorter || slot.role == SlotRole::kNodes;
    }
    // A matrix may have rows for an interpolant, and lack only a last one that the weights give or that is 0.
    if (is_derived(slot) || is_of_estimate(slot) || slot.role == SlotRole::kNodes) return excess <= 1;
    if (other.from->is_flat) return excess == 0;
    return excess <= 0 || (excess == 1 && (!other.from->is_whole || value_(candidate.rows[0].back()) == 0 ||
                                           !reading.notation->form.empty()));
  });
}

std::vector<const Arrangement*> ReadingSearch::candidates(const Reading& reading, const Slot& slot) const {
  const Arrangement* matrix = nullptr;  // whose weights these are
  for (const Reading::Filled& other : reading.filled) {
    if (other.slot->role == SlotRole::kMatrix && other.slot->weights == slot.name) matrix = other.from;
  }
  if (matrix && matrix->needs_own_weights) return {matrix->own_weights.get()};
  std::vector<const Arrangement*> all;
  bool has_list_of_usual_name = false;
  const auto& kind = slot.role == SlotRole::kMatrix   ? arrangements_.matrices
                     : slot.role == SlotRole::kNumber ? arrangements_.numbers
                                                      : arrangements_.lists;
  for (const Arrangement& candidate : kind) {
    if (!fits(reading, slot, candidate) || (candidate.needs_own_weights && slot.weights.empty())) continue;
    all.push_back(&candidate);
    has_list_of_usual_name |=
        Reading::Filled{&slot, &candidate}.has_usual_name() && (candidate.is_whole || candidate.size() > 1);
  }
  // A misprint in the weights must not be hidden by taking the last row in their place.
  if (!matrix || !matrix->own_weights || (matrix->is_flat && matrix->size() < kFewestFlatRows)) return all;
  const bool is_free = !has_list_of_usual_name && !hints_.blocks.contains(slot.name);
  if (is_asked_for(slot, *matrix) || (is_free && std::abs(value_.sum(matrix->rows.back()) - slot.sum) < kSameSum))
    all.push_back(matrix->own_weights.get());
  return all;
}

void ReadingSearch::fill_main_slots(Reading& reading, size_t next) {
  const std::vector<Slot>& slots = reading.notation->slots;
  if (next == slots.size()) return keep_if_believable(reading);
  const Slot& slot = slots[next];
  const bool comes_later = is_of_estimate(slot) || is_derived(slot);
  if (comes_later || (slot.is_optional && !hints_.blocks.contains(slot.name))) fill_main_slots(reading, next + 1);
  if (comes_later) return;
  budget_ -= length(arrangements_.lists) + length(arrangements_.matrices);
  if (budget_ < 0)
    throw InputError("too_large", "The file has too many arrays to try them all. Name them with --family and --block.");
  for (const Arrangement* candidate : candidates(reading, slot)) {
    reading.filled.push_back({&slot, candidate});
    fill_main_slots(reading, next + 1);
    reading.filled.pop_back();
  }
}

int ReadingSearch::order_of(const Reading& reading, Formula formula) {
  constexpr double kPriceOfSetup = 150;
  const int s = reading.stages(value_);
  if (s > reading.family->info().max_size + 1) return -1;
  budget_ -= kPriceOfSetup + s * s * (reading.notation->form.empty() ? 1 : s);
  std::vector<const FileArray*> used;
  for (const Reading::Filled& each : reading.filled) used.push_back(each.from->array);
  try {
    const Coefficients method = reading.coefficients(value_);
    // The digits are counted only for the few readings that get far enough to need them.
    constexpr double kAnyDigits = 1e-2;
    if (apparent_order(method, formula, kAnyDigits, 1) == 0) return 0;
    const int order = apparent_order(method, formula, tolerance_of_digits(used));
    budget_ -= order * order * s * s;
    return order;
  } catch (const InputError&) {
    return -1;
  }
}

void ReadingSearch::keep_if_believable(Reading reading) {
  reading.order = order_of(reading, Formula::kMain);
  const Notation& notation = *reading.notation;
  const auto is_settled = [&](const Reading::Filled& each) {
    return hints_.blocks.contains(each.slot->name) || each.has_usual_name();
  };
  const bool is_directed = hints_.family || !hints_.blocks.empty();
  const int least = is_directed                 ? !std::ranges::all_of(reading.filled, is_settled)
                    : reading.has_usual_names() ? notation.least_order_by_name
                                                : notation.least_order;
  if (reading.order >= least) readings_.push_back(std::move(reading));
}

// Given nodes matter only if they are not the row sums, and then only their name says what they are.
void ReadingSearch::add_nodes(Reading& reading) {
  const auto slot = std::ranges::find_if(reading.notation->slots, is_derived);
  if (slot == reading.notation->slots.end()) return;
  const Vector known = reading.coefficients(value_).vector(slot->name);
  const Arrangement* best = nullptr;
  for (const Arrangement* list : candidates(reading, *slot)) {
    const bool is_named = is_asked_for(*slot, *list) || Reading::Filled{&*slot, list}.has_usual_name();
    if (!is_named && !repeats(*list, known, value_)) continue;
    if (!best || mismatches(*list, known, value_) < mismatches(*best, known, value_)) best = list;
  }
  if (!best) return;
  Arrangement& nodes = completed_.emplace_back(*best);
  nodes.label = best->array->label;
  nodes.liberties = mismatches(*best, known, value_);
  reading.filled.push_back({&*slot, &nodes});
}

void ReadingSearch::add_estimate(Reading& reading) {
  using Score = std::tuple<int, int, int, int>;
  Reading best = reading;
  best.embedded_order = order_of(reading, Formula::kEmbedded);
  std::optional<Score> best_score;
  const auto judge = [&](Reading& trial) {
    int names = 0, differences = 0, liberties = 0;
    for (const Reading::Filled& each : std::span(trial.filled).subspan(reading.filled.size())) {
      names += each.has_usual_name() || is_asked_for(*each.slot, *each.from);
      // A pair's own weights are a little better than differences that were computed from them.
      differences += each.holds_differences;
      liberties += each.from->liberties;
    }
    trial.embedded_order = order_of(trial, Formula::kEmbedded);
    if (trial.embedded_order == reading.order && are_both_named_as_main(trial)) return;
    const bool is_near_main = trial.embedded_order >= std::max(reading.order > 2 ? 2 : 1, reading.order - 3);
    const bool are_all_named = names == length(trial.filled) - length(reading.filled);
    const Score score{trial.embedded_order, length(trial.filled), 2 * names - differences, -liberties};
    if (trial.embedded_order < 0 || !(are_all_named || is_near_main) || (best_score && score <= *best_score)) return;
    best = trial;
    best_score = score;
  };
  const std::function<void(Reading&, size_t)> fill = [&](Reading& trial, size_t next) {
    const std::vector<Slot>& slots = reading.notation->slots;
    if (next == slots.size()) return trial.filled.size() > reading.filled.size() ? judge(trial) : void();
    const Slot& slot = slots[next];
    if (!is_of_estimate(slot) || !hints_.blocks.contains(slot.name)) fill(trial, next + 1);
    const Reading::Filled* main = reading.find(slot.weights);
    if (!is_of_estimate(slot) || (slot.role == SlotRole::kEmbeddedWeights && !main) || budget_ < 0) return;
    for (const Arrangement* list : candidates(trial, slot)) {
      const double total = value_.sum(list->rows[0]);
      const bool is_weights = std::abs(total - slot.sum) < kSameSum,
                 is_blank = std::ranges::count(list->rows[0], "0") == list->size();
      const bool is_difference =
          std::abs(total) < kSameSum ||
          (!is_weights && std::ranges::count(slot.usual_names_of_differences, list->array->stem) > 0);
      // Short names such as d and e stand for other things too, so they need the right sum.
      const bool may_be_misprinted =
          is_asked_for(slot, *list) || (list->array->stem.size() > 2 && Reading::Filled{&slot, list}.has_usual_name());
      if (is_blank || (main && (list->rows == main->from->rows ||
                                !(is_weights || std::abs(total) < kSameSum || may_be_misprinted))))
        continue;
      trial.filled.push_back({&slot, list, main && is_difference});
      fill(trial, next + 1);
      trial.filled.pop_back();
    }
  };
  Reading trial = reading;
  fill(trial, 0);
  reading = std::move(best);
}

void ReadingSearch::explain_the_rest(Reading& reading) {
  const Precision precision(Precision::kDouble);
  const Coefficients method = reading.coefficients(value_);
  std::vector<Vector> known = reading.family->conveniences(method);
  for (const auto& [name, block] : method.blocks) {
    if (block.rank == 1) known.push_back(block.entries);
    if (block.rank == 2)
      known.push_back(
          make_vector(block.extent(), [&, &block = block](int i) { return block.entries[i * block.columns() + i]; }));
    if (!method.has(name + "_embedded")) continue;
    known.push_back(block.entries - method.vector(name + "_embedded"));
    known.push_back(method.vector(name + "_embedded") - block.entries);
  }
  for (const Arrangement& list : arrangements_.lists) {
    const auto is_repeated = [&](const Vector& entries) { return repeats(list, entries, value_); };
    if (!reading.uses(*list.array) && std::ranges::any_of(known, is_repeated)) reading.explained.push_back(list.array);
  }
  const DenseLayout& dense = reading.family->info().dense;
  if (dense.weights.size() != 1 || !reading.notation->form.empty()) return;
  // The columns hold the coefficients of θ, θ² and so on. At θ = 1 they give the weights, and they sum to θ.
  const Vector& weights = method.vector(dense.weights[0].block);
  for (const Arrangement& matrix : arrangements_.matrices) {
    if (matrix.liberties > 0 || matrix.rows.size() != weights.size() || reading.uses(*matrix.array)) continue;
    bool ends_with_weights = true;
    double slope = 0;
    for (size_t i = 0; i < weights.size() && ends_with_weights; ++i) {
      const Texts& row = matrix.rows[i];
      ends_with_weights = row.size() > 1 && row.size() == matrix.rows[0].size() &&
                          std::abs(value_.sum(row) - double(weights[i])) < kSameEntry;
      if (ends_with_weights) slope += value_(row[0]);
    }
    if (ends_with_weights && std::abs(slope - 1) < kSameEntry) reading.interpolant = &matrix;
  }
}

// A reading far below the highest order has met its few conditions by chance, unless the names speak for it
// and a misprint explains the rest.
bool ReadingSearch::is_convincing(const Reading& reading) const {
  const int order = std::max(reading.order, reading.embedded_order);
  return order >= 2 && (reading.has_usual_names() ? order + 3 > highest_order_ : reading.order + 2 > highest_order_);
}

int ReadingSearch::arrays_used(const Reading& reading) const {
  return static_cast<int>(std::ranges::count_if(
      arrays_, [&](const FileArray* array) { return array->is_array() && reading.uses(*array); }));
}

ReadingSearch::Merit ReadingSearch::merit_of(const Reading& reading) const {
  int names = 0, liberties = 0;
  for (const Reading::Filled& each : reading.filled) {
    const Reading::Filled* weights = each.slot->role == SlotRole::kMatrix ? reading.find(each.slot->weights) : nullptr;
    names += each.has_usual_name() + (weights && are_named_alike(*each.from->array, *weights->from->array));
    liberties += each.from->liberties;
  }
  return {is_convincing(reading),
          arrays_used(reading),
          std::max(reading.order, reading.embedded_order),
          names,
          reading.order,
          -liberties};
}

const Reading* ReadingSearch::rival() const {
  if (readings_.empty() || readings_[0].order == 0) return nullptr;
  const Precision precision(Precision::kDouble);
  const Vector entries = readings_[0].coefficients(value_).entries();
  for (const Reading& other : readings_) {
    if (merit_of(other) != merit_of(readings_[0])) break;
    const Vector others = other.coefficients(value_).entries();
    if (others.size() != entries.size() || largest_magnitude(others - entries) > kSameEntry) return &other;
  }
  return nullptr;
}

}  // namespace stagecraft

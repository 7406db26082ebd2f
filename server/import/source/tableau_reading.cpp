#include "server/import/source/tableau_reading.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

/// Wide enough for four digits. The orders found with it only choose among readings.
constexpr double kTolerance = 2e-3;
constexpr int kHighestTelling = 8;  // a wrong reading does not reach it

double value_of(const std::string& text) {
  const Precision precision(Precision::kDouble);
  return text == "0" ? 0 : double(evaluate_number(text));
}

double sum_of(const Texts& texts) {
  double sum = 0;
  for (const std::string& text : texts) sum += value_of(text);
  return sum;
}

bool is_near(double a, double b) { return std::abs(a - b) < 10 * kTolerance; }

Texts list_of(const Array& array, int first) {
  Texts texts;
  for (const Texts& row : rows_of(array, first)) texts.push_back(row.empty() ? "0" : row[0]);
  return texts;
}

/// One way to take the arrays.
struct Reading {
  Rows a;
  Texts b;
  std::string a_label, b_label;
  const Group *matrix, *weights;  // no weights: they are a row of the matrix
  int order = 0;

  int size() const { return std::max(length(a), length(b)); }
};

int order_of(const Rows& a, const Texts& b) {
  const Precision precision(Precision::kDouble);
  const int s = std::max(length(a), length(b));
  const auto entry = [&](int i, int j) { return i < length(a) && j < length(a[i]) ? value_of(a[i][j]) : 0; };
  const Vector weights = make_vector(s, [&](int j) { return j < length(b) ? value_of(b[j]) : 0; });
  const auto conditions =
      default_family().conditions({nullptr, {{"A", make_matrix(s, entry)}, {"b", weights}}}, Formula::kMain);
  const auto holds = [](const Condition& c) { return std::abs(double(c.residual)) * c.density < 5 * kTolerance; };
  int order = 0;
  while (order < kHighestTelling && std::ranges::all_of(conditions->all(order + 1), holds)) ++order;
  return order;
}

bool is_zero_above_diagonal(const Rows& a) {
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t j = i + 1; j < a[i].size(); ++j) {
      if (value_of(a[i][j]) != 0) return false;
    }
  }
  return true;
}

Rows transposed(const Rows& a) {
  Rows result;
  for (size_t i = 0; i < a.size(); ++i) {
    result.resize(std::max(result.size(), a[i].size()));
    for (size_t j = 0; j < a[i].size(); ++j) {
      result[j].resize(i + 1, "0");
      result[j][i] = a[i][j];
    }
  }
  return result;
}

/// Libraries list only what lies below a constant diagonal. After an explicit stage they also leave out a21 = γ.
Rows with_diagonal(Rows a, const std::string& gamma, bool explicit_first) {
  for (size_t i = explicit_first; i < a.size(); ++i) {
    if (a[i].size() > i || (i == 1 && a[i].empty() && !explicit_first)) return {};
    a[i].resize(i, i == 1 && explicit_first ? gamma : "0");
    a[i].push_back(gamma);
  }
  return a;
}

/// A flat list cut into rows, the first of `first` entries and each later one `growth` longer. Empty unless it fits.
Rows cut(const Texts& list, size_t first, size_t growth) {
  Rows rows;
  size_t at = 0;
  for (size_t size = first; at + size <= list.size() && (size > 0 || growth > 0); at += size, size += growth)
    rows.emplace_back(list.begin() + at, list.begin() + at + size);
  return at == list.size() ? rows : Rows();
}

/// The matrices that a group may be, each with how it would be described. The plainest comes first.
std::vector<std::pair<Rows, std::string>> matrices_of(const Group& group) {
  std::vector<std::pair<Rows, std::string>> all;
  if (group.as_matrix) {
    const Rows a = rows_of(*group.as_matrix, first_index(*group.as_matrix));
    const bool is_upper = !is_zero_above_diagonal(a) && is_zero_above_diagonal(transposed(a));
    all.emplace_back(a, group.label);
    if (is_upper) all.emplace_back(transposed(a), "the transpose of " + group.label);
    if (group.diagonal && !group.as_matrix->base) {
      for (const bool explicit_first : {true, false})
        all.emplace_back(with_diagonal(a, *group.diagonal, explicit_first),
                         group.label + (explicit_first ? " and γ after an explicit stage" : " and γ on the diagonal"));
    }
    if (group.as_matrix->base && is_zero_above_diagonal(a) && !a.empty() && sum_of(a[0]) != 0) {
      all.emplace_back(a, group.label + ", which starts at the second row");
      all.back().first.insert(all.back().first.begin(), Texts());
    }
  } else if (group.as_list && group.as_list->base && group.role == Role::kA) {
    const Texts list = list_of(*group.as_list, *group.as_list->base);
    const auto side = static_cast<size_t>(std::lround(std::sqrt(list.size())));
    if (side * side == list.size()) {
      all.emplace_back(cut(list, side, 0), group.label + ", by rows");
      all.emplace_back(transposed(cut(list, side, 0)), group.label + ", by columns");
    }
    all.emplace_back(cut(list, 0, 1), group.label + ", the strict lower triangle by rows");
    all.emplace_back(cut(list, 1, 1), group.label + ", the lower triangle by rows");
  }
  std::erase_if(all,
                [](const auto& entry) { return entry.first.empty() || length(entry.first) > limits::kStages + 1; });
  return all;
}

class TableauReader {
 public:
  explicit TableauReader(const std::vector<Group>& groups) : groups_(groups) {}

  std::optional<Found> run() {
    std::vector<Reading> readings;
    // The usual names come first. Only where they give nothing are a, b and c taken in Fehlberg's way.
    for (const auto& [matrix, weights] : {std::pair(Role::kA, Role::kB),
                                          {Role::kOtherMatrix, Role::kB},
                                          {Role::kOtherMatrix, Role::kC},
                                          {Role::kB, Role::kC}}) {
      if (std::ranges::none_of(readings, [](const Reading& r) { return r.order > 0 && r.weights; }))
        add_readings(matrix, weights, readings);
    }
    if (readings.empty()) return unreadable();
    Reading best = *std::ranges::max_element(readings, {}, &Reading::order);
    for (const Group* group : {best.matrix, best.weights}) {
      if (group && !group->failure.empty()) throw InputError("bad_source", group->failure);
    }
    for (const Group& group : groups_) {
      if (!best.weights && group.role == Role::kB && !group.failure.empty())
        throw InputError("bad_source", group.failure);
    }
    refuse_rivals(best, readings);
    used_ = {best.matrix, best.weights};
    sources_ = {"A from " + best.a_label, "b from " + best.b_label};
    const std::optional<Texts> embedded = embedded_weights(best, readings);
    return finished(best, embedded);
  }

 private:
  /// A list that was not written out whole may count from 0 or from 1.
  static std::vector<int> possible_firsts(const Array& list, const Group& matrix) {
    if (list.base || list.entries.contains({0, 0})) return {first_index(list)};
    const int usual = matrix.as_matrix ? first_index(*matrix.as_matrix) : 1;
    return usual == 1 ? std::vector{1} : std::vector{0, 1};
  }

  void add_readings(Role matrix_role, Role weights_role, std::vector<Reading>& readings) const {
    constexpr size_t kMostReadings = 64;
    for (const Group& matrix : groups_) {
      if (matrix.role != matrix_role) continue;
      for (const auto& [a, label] : matrices_of(matrix)) {
        const size_t before = readings.size();
        for (const Group& weights : groups_) {
          if (weights.role != weights_role || !weights.as_list || readings.size() > kMostReadings) continue;
          for (const int first : possible_firsts(*weights.as_list, matrix)) {
            const Texts b = list_of(*weights.as_list, first);
            const bool fits = matrix.as_matrix ? length(b) <= length(a) + 1 : b.size() == a.size();
            const int order = fits ? order_of(a, b) : 0;
            const bool has_usual_names = matrix_role == Role::kA;
            if (fits && (order > 0 || has_usual_names || readings.empty()))
              readings.push_back({a, b, label, weights.label, &matrix, &weights, order});
          }
        }
        const bool has_weights =
            std::ranges::any_of(groups_, [&](auto& g) { return g.role == Role::kB && g.as_list && g.as_list->base; });
        if (readings.size() == before && matrix_role == Role::kA && readings.size() <= kMostReadings)
          add_inner_weights(a, label, matrix, has_weights, readings);
      }
    }
  }

  /// The weights may be the last row of the matrix, or the rows below it in a whole Butcher array.
  static void add_inner_weights(const Rows& a, const std::string& label, const Group& matrix, bool has_weights,
                                std::vector<Reading>& readings) {
    if (has_weights || !matrix.as_matrix || a.size() < 2) return;
    Rows inner;
    bool has_nodes = true;
    for (const Texts& row : a) inner.emplace_back(row.begin() + !row.empty(), row.end());
    for (size_t i = 0; i + 1 < a.size(); ++i)
      has_nodes &= !a[i].empty() && is_near(value_of(a[i][0]), sum_of(inner[i]));
    Reading reading{
        has_nodes ? inner : a, has_nodes ? inner.back() : a.back(), label, "its last row", &matrix, nullptr};
    if (has_nodes) {
      reading.a.pop_back();
      reading.a_label += ", without its column of nodes";
    }
    reading.order = order_of(reading.a, reading.b);
    if (reading.order > 0) readings.push_back(reading);
  }

  /// A matrix and weights were meant, but one of them cannot be read.
  std::optional<Found> unreadable() const {
    const auto has = [&](Role role) { return std::ranges::count(groups_, role, &Group::role) > 0; };
    const bool has_values = std::ranges::any_of(groups_, [](const Group& g) {
      return (g.role == Role::kA || g.role == Role::kB) && (g.as_list || g.as_matrix);
    });
    if (!has(Role::kA) || !has_values) return std::nullopt;
    for (const Group& group : groups_) {
      if ((group.role == Role::kA || group.role == Role::kB) && !group.failure.empty())
        throw InputError("bad_source", group.failure);
    }
    const Group& matrix = *std::ranges::find(groups_, Role::kA, &Group::role);
    if (!matrix.as_matrix) return std::nullopt;
    throw InputError("bad_source", fmt::format("Line {}: there is a matrix {}, but no weights b that fit its size.",
                                               matrix.line, matrix.label));
  }

  static void refuse_rivals(const Reading& best, const std::vector<Reading>& readings) {
    const auto values = [](const Reading& r) {
      std::map<std::pair<int, int>, float> all;
      for (int i = -1; i < length(r.a); ++i) {
        for (int j = 0; const std::string& text : i < 0 ? r.b : r.a[i])
          all[{i, j++}] = static_cast<float>(value_of(text));
      }
      std::erase_if(all, [](const auto& entry) { return entry.second == 0; });
      return all;
    };
    for (const Reading& other : readings) {
      const bool same_arrays = other.matrix == best.matrix && other.weights == best.weights;
      if (other.order < best.order || (same_arrays && best.order < 3) || values(other) == values(best)) continue;
      throw InputError("ambiguous_source",
                       fmt::format("The file has two readings of order {}: A from {} with b from {}, or A from {} with "
                                   "b from {}. Remove or rename what is not meant.",
                                   best.order, best.a_label, best.b_label, other.a_label, other.b_label));
    }
  }

  /// Weights sum to 1 and differences to 0, whatever they are called.
  std::optional<Texts> embedded_weights(const Reading& main, const std::vector<Reading>& readings) {
    std::optional<Texts> best;
    const Group* source = nullptr;
    std::string description;
    int best_order = -1;
    Rows a = main.a;
    a.resize(main.size());
    a.push_back(main.b);  // a stage that only the embedded formula uses
    for (const Group& group : groups_) {
      const bool is_rival = std::ranges::count(readings, &group, &Reading::weights) > 0 && group.role == Role::kB;
      const bool may_be = group.role == Role::kEmbedded || group.role == Role::kDifference || is_rival;
      if (!may_be || &group == main.weights || !group.as_list || !group.failure.empty()) continue;
      for (const int first : possible_firsts(*group.as_list, *main.matrix)) {
        Texts weights = list_of(*group.as_list, first);
        const bool is_difference = is_near(sum_of(weights), 0);
        if (length(weights) > main.size() + 1 ||
            (!is_difference && !is_near(sum_of(weights), 1) && !group.stem.starts_with('b')))
          continue;
        if (is_difference) weights = subtracted(main.b, weights);
        const int order = order_of(a, weights);
        // A pair's own weights are a little better than differences that were computed from them.
        if (order < best_order || (order == best_order && is_difference)) continue;
        best = weights;
        best_order = order;
        source = &group;
        description = (is_difference ? "b − b̂ from " : "b̂ from ") + group.label;
      }
    }
    if (source) sources_.push_back(description);
    used_.insert(source);
    return best;
  }

  static Texts subtracted(Texts b, Texts differences) {
    b.resize(std::max(b.size(), differences.size()), "0");
    differences.resize(b.size(), "0");
    int place = 0;
    for (const Texts* list : {&b, &differences}) {
      for (const std::string& text : *list) place = std::min(place, Decimal::read(text).value_or(Decimal()).last_place);
    }
    for (size_t k = 0; k < b.size(); ++k) {
      const std::string text = fmt::format("{}-({})", b[k], differences[k]);
      // The difference of two decimals is one, and says how it was rounded.
      const bool is_decimal = Decimal::read(b[k]) && Decimal::read(differences[k]);
      const Real value = evaluate_number(text);
      const int digits = value.is_zero() ? 1 : static_cast<int>(std::floor(double(log10(abs(value))))) + 1 - place;
      if (differences[k] != "0")
        b[k] = !is_decimal ? text : digits > 0 ? value.str(std::min(digits, Analysis::kDigits - 5)) : "0";
    }
    return b;
  }

  /// Given nodes matter only if they are not the row sums. Some lists of them begin at the second stage.
  std::optional<Texts> nodes(const Reading& main, const Rows& a) {
    const bool in_fehlbergs_way = main.weights && main.weights->role == Role::kC;
    const auto is_nodes = [&](const Group& g) {
      return g.as_list && g.failure.empty() &&
             (in_fehlbergs_way ? g.role == Role::kA || g.role == Role::kOtherMatrix : g.role == Role::kC);
    };
    const auto group = std::ranges::find_if(groups_, is_nodes);
    if (group == groups_.end()) return std::nullopt;
    used_.insert(&*group);
    const auto misses = [&](int shift) {
      return std::ranges::count_if(group->as_list->entries, [&](const auto& entry) {
        const int stage = entry.first.first + shift;
        return stage < 0 || (stage < length(a) && std::abs(value_of(entry.second) - sum_of(a[stage])) > kTolerance);
      });
    };
    const int usual = -first_index(*group->as_list);
    const std::array shifts{usual, usual + 1, usual - 1};
    const int shift = *std::ranges::min_element(shifts, {}, misses);
    sources_.push_back("c from " + group->label);
    Texts c;
    for (int stage = 0; stage < length(a); ++stage) {
      const auto given = group->as_list->entries.find({stage - shift, 0});
      c.push_back(given != group->as_list->entries.end()
                      ? given->second
                      : evaluate_number("0+(" + join(a[stage], ")+(") + ")").str(40));
    }
    return c;
  }

  Found finished(Reading main, std::optional<Texts> embedded) {
    Found found;
    const auto used_length = [](const Texts& list) {
      return static_cast<int>(
          std::find_if(list.rbegin(), list.rend(), [](auto& text) { return value_of(text) != 0; }).base() -
          list.begin());
    };
    int s = std::max({length(main.b), embedded ? length(*embedded) : 0, 1});
    if (!main.weights) s = std::max(s, length(main.a));
    // One more row is the stage that the next step reuses. Any further ones serve an interpolant.
    if (length(main.a) == s + 1 && is_near(sum_of(main.a.back()), 1)) ++s;
    for (int i = 0; i < std::min(s, length(main.a)); ++i) s = std::max(s, used_length(main.a[i]));
    if (length(main.a) > s) {
      found.reading.warnings.push_back(fmt::format(
          "No weight refers to the rows of {} after the first {}, so they are not used.", main.matrix->label, s));
    }
    if (length(main.a) < s && length(main.a) + 1 == s && (length(main.b) < s || value_of(main.b.back()) == 0)) {
      main.a.push_back(main.b);
      sources_.emplace_back("the last row of A from b");
    }
    main.a.resize(s);
    for (Texts& row : main.a) row.resize(s, "0");
    main.b.resize(s, "0");
    found.method = {{"A", main.a}, {"b", main.b}};
    if (embedded) {
      embedded->resize(s, "0");
      found.method["b_embedded"] = *embedded;
    }
    if (const auto c = nodes(main, main.a)) found.method["c"] = *c;
    found.reading.summary = join(sources_);
    if (main.order == 0) {
      found.reading.warnings.push_back(
          fmt::format("The weights in {} do not sum to 1. If the file's code scales or completes them, it was misread.",
                      main.b_label));
    }
    std::vector<Group> unused;
    std::ranges::copy_if(groups_, std::back_inserter(unused),
                         [&](const Group& group) { return !used_.contains(&group); });
    warn_of_unused(unused, found.reading);
    return found;
  }

  const std::vector<Group>& groups_;
  std::set<const Group*> used_;
  Texts sources_;
};

}  // namespace

int first_index(const Array& array) {
  const auto is_zero = [&](const auto& entry) {
    return entry.first.first == 0 || (array.rank == 2 && entry.first.second == 0);
  };
  return std::ranges::any_of(array.entries, is_zero) ? 0 : array.base.value_or(1);
}

Rows rows_of(const Array& array, int first) {
  Rows rows;
  for (const auto& [index, text] : array.entries) {
    const size_t i = index.first - first, j = array.rank == 2 ? index.second - first : 0;
    if (std::max(i, j) > 100'000 || (array.rank == 2 && std::max(i, j) > 10 * limits::kStages))
      throw InputError("too_large", "An array is too large for a method.");
    rows.resize(std::max(rows.size(), i + 1));
    rows[i].resize(std::max(rows[i].size(), j + 1), "0");
    rows[i][j] = text;
  }
  return rows;
}

void warn_of_unused(const std::vector<Group>& groups, Method::ImportReport& reading) {
  constexpr size_t kMostNamed = 20;
  Texts labels;
  for (const Group& group : groups) {
    const bool is_weights = group.role == Role::kEmbedded || group.role == Role::kDifference;
    if (is_weights && !group.failure.empty()) reading.warnings.push_back(group.failure + " It is not used.");
    if (group.failure.empty() && (group.as_list || group.as_matrix)) labels.push_back(quote(group.label));
  }
  if (labels.size() > kMostNamed) labels.resize(kMostNamed + 1, "");
  if (labels.size() > kMostNamed) labels.back() = "and more";
  if (!labels.empty()) reading.warnings.push_back(fmt::format("These arrays are not used: {}.", join(labels)));
}

std::optional<Found> read_tableau(const std::vector<Group>& groups) {
  try {
    return TableauReader(groups).run();
  } catch (const InputError& error) {
    return Found{.error = error};
  }
}

}  // namespace stagecraft

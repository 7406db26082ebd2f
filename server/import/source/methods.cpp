#include "server/import/source/methods.h"

#include <fmt/format.h>

#include "server/import/source/own_names.h"
#include "server/import/source/reading_report.h"
#include "server/import/source/values.h"

namespace stagecraft {
namespace {

using Methods = std::vector<Found>;

/// Entries that one file's readings may try, which takes about three seconds.
constexpr double kBudgetOfFile = 3e7;

/// All in one scope. A name that comes again gets a number after '#'.
Section merged(const std::vector<Section>& sections) {
  Section all{.base = sections.front().base};
  for (size_t k = 0; k < sections.size(); ++k) {
    for (const auto& [name, value] : sections[k].variables)
      all.variables[all.variables.contains(name) ? fmt::format("{}#{}", name, k + 1) : name] = value;
  }
  return all;
}

class MethodCollector {
 public:
  explicit MethodCollector(const ReadingOptions& options) : options_(options) {}

  Methods in_section(const Section& section) {
    const std::string& family = options_.family.empty() ? section.family : options_.family;
    family_ = family.empty() ? nullptr : &find_family(family);
    const std::optional<Found> by_names = options_.blocks.empty() ? read_by_own_names(section, family_) : std::nullopt;
    const bool is_complete = by_names && !by_names->error && by_names->reading.warnings.empty() && family_;
    Methods methods = is_complete ? Methods() : options_.blocks.empty() ? by_search(section) : as_directed(section);
    // A search knows more names than our own, so it may use more of the same method's arrays.
    const bool is_same_method =
        by_names && methods.size() == 1 && !methods[0].error &&
        methods[0].method.value("family", default_family().name()) == by_names->method.value("family", "");
    if (by_names && !is_same_method) methods = {*by_names};
    for (Found& found : methods) {
      if (!section.name.empty() && (!found.method.contains("name") || methods.size() == 1))
        found.method["name"] = section.name;
      if (!section.layout.empty()) found.reading.summary = section.layout;
      found.reading.warnings.insert(found.reading.warnings.end(), section.warnings.begin(), section.warnings.end());
    }
    return methods;
  }

  /// The one method whose parts are these two, if they have a convincing order together.
  std::optional<Found> as_halves(const std::vector<const FileArray*>& arrays) {
    const ReadingSearch search(arrays, {family_}, value_, budget_);
    const Reading* best = search.best();
    if (!options_.selection.empty() || !best || !search.is_convincing(*best) || best->order < 2) return std::nullopt;
    const auto is_matrix = [](const Reading::Filled& each) { return each.slot->role == Slot::Role::kMatrix; };
    std::optional<Found> found =
        std::ranges::count_if(best->filled, is_matrix) > 1 ? found_by(search, false, value_) : std::nullopt;
    return found && !found->error ? found : std::nullopt;
  }

  static std::vector<const FileArray*> pointers_to(const std::vector<FileArray>& arrays) {
    std::vector<const FileArray*> pointers;
    for (const FileArray& array : arrays) pointers.push_back(&array);
    return pointers;
  }

  /// Why a block that the user gave could not be read in some section.
  std::optional<InputError> last_failure;

 private:
  std::optional<Found> read(const std::vector<const FileArray*>& arrays) {
    if (std::ranges::none_of(arrays, &FileArray::is_array)) return std::nullopt;
    // One function with many arrays must leave some of the budget to the others.
    double share = budget_ / 3;
    budget_ -= share;
    std::optional<Found> found;
    try {
      found = found_by(ReadingSearch(arrays, {family_}, value_, share), false, value_);
    } catch (const InputError& error) {
      found = Found{.error = error};
    }
    budget_ += share;
    return found;
  }

  /// Names such as heun_A and rk4_A point to several methods. Arrays without such a prefix may serve any of them.
  Methods by_search(const Section& section) {
    const std::vector<FileArray> arrays = arrays_of(section);
    std::map<std::string, std::vector<const FileArray*>> by_method;
    for (const FileArray& array : arrays) by_method[array.method].push_back(&array);
    const std::vector<const FileArray*> common = by_method[""];
    Methods methods;
    // Rows that only make up another array are no method.
    const auto is_own_array = [](const FileArray* array) { return array->is_array() && !array->is_referenced; };
    for (auto [name, own] : by_method) {
      if (by_method.size() == 1 || std::ranges::none_of(own, is_own_array)) continue;
      if (!name.empty())
        std::ranges::copy_if(common, std::back_inserter(own),
                             [](const FileArray* array) { return array->as_number.has_value(); });
      std::optional<Found> found = read(own);
      // A lone matrix whose last row sums to 1, such as a predictor, is no method beside others.
      if (found && found->reading.arrays.size() == 1 && found->order < 2) continue;
      if (found && !name.empty()) found->method["name"] = name;
      if (found) methods.push_back(std::move(*found));
    }
    const auto readable = std::ranges::count_if(methods, [](const Found& found) { return !found.error; });
    if (const auto whole = readable == 2 ? as_halves(pointers_to(arrays)) : std::nullopt) return {*whole};
    if (readable > 1) return methods;
    std::optional<Found> whole = read(pointers_to(arrays));
    if (!whole || (whole->error && readable == 1)) return methods;
    const auto named =
        std::ranges::find_if(methods, [](const Found& found) { return !found.error && found.method.contains("name"); });
    if (named != methods.end()) whole->method["name"] = named->method["name"];
    return {*whole};
  }

  /// A block may be an array by its name, or any expression of the file's language, such as [b1, 0, b3].
  Methods as_directed(Section section) {
    const std::vector<FileArray> given = arrays_of(section);
    const auto named = [](const std::vector<FileArray>& arrays, const std::string& name) {
      auto found = std::ranges::find(arrays, name, &FileArray::label);
      if (found == arrays.end())
        found = std::ranges::find_if(arrays, [&](const FileArray& a) {
          return a.members.size() > 1 && (a.stem == name || a.members.contains(name));
        });
      return found == arrays.end() ? nullptr : &*found;
    };
    std::map<std::string, std::string> names = options_.blocks;
    for (auto& [block, text] : names) {
      if (named(given, text)) continue;
      Environment environment{.find =
                                  [&](const std::string& name) {
                                    return section.variables.contains(name) ? &section.variables.at(name) : nullptr;
                                  },
                              .base = section.base};
      try {
        Array value = evaluate_source(tokenize(text).tokens, environment);
        section.variables[text = "the given " + block] = std::move(value);
      } catch (const InputError& error) {
        last_failure =
            InputError("bad_source", fmt::format("--block {}={} cannot be read: {}.", block, text, error.what()),
                       "/blocks/" + block);
        return {};
      }
    }
    const std::vector<FileArray> arrays = arrays_of(section);
    ReadingHints hints{family_};
    for (const auto& [block, name] : names) hints.blocks[block] = named(arrays, name);
    const std::optional<Found> found =
        found_by(ReadingSearch(pointers_to(arrays), hints, value_, budget_), true, value_);
    if (found) return {*found};
    const std::optional<Found> by_names =
        family_ ? read_by_own_names(with_blocks_renamed(hints), family_) : std::nullopt;
    return by_names ? Methods{*by_names} : Methods();
  }

  static Section with_blocks_renamed(const ReadingHints& hints) {
    Section section;
    for (const auto& [block, array] : hints.blocks) {
      if (array && array->is_array()) section.variables[block] = array->as_list ? *array->as_list : *array->as_matrix;
    }
    return section;
  }

  const ReadingOptions& options_;
  const Family* family_ = nullptr;
  NumberCache value_;
  double budget_ = kBudgetOfFile;
};

std::string slots_of(const Family& family) {
  std::vector<std::string> ways;
  for (const Notation& notation : family.notations()) {
    std::vector<std::string> names;
    for (const Slot& slot : notation.slots) names.push_back(slot.is_optional ? "[" + slot.name + "]" : slot.name);
    if (notation.objection.empty() && std::ranges::count(ways, join(names)) == 0) ways.push_back(join(names));
  }
  std::vector<std::string> blocks;
  for (const Block& block : family.info().blocks) blocks.push_back(block.name);
  return ways.empty() ? join(blocks) : join(ways, "; or ");
}

/// Empty if the file has no arrays at all, and so may be no source code.
std::optional<InputError> why_nothing_fits(const Section& all, const ReadingOptions& options) {
  const std::vector<FileArray> arrays = arrays_of(all);
  std::vector<const FileArray*> readable = MethodCollector::pointers_to(arrays);
  std::erase_if(readable, [](const FileArray* array) { return !array->is_array(); });
  const auto failed = std::ranges::find_if(
      arrays, [](const FileArray& array) { return !array.failure.empty() && usual_role(array.stem); });
  const std::string failure = failed == arrays.end() ? "" : " " + failed->failure;
  if (readable.empty())
    return failure.empty()
               ? std::nullopt
               : std::optional(InputError("bad_source", "The file has no array that can be read." + failure));
  const Family& family = options.family.empty() ? default_family() : find_family(options.family);
  return InputError("no_reading", fmt::format("No method{} was found in the arrays {}.{} Say what they are with "
                                              "--family and --block NAME=ARRAY, where ARRAY may "
                                              "also be written out, as in [b1, 0, b3]. The family {} takes {}.",
                                              options.family.empty() ? "" : " of that family", list_of_arrays(readable),
                                              failure, family.name(), slots_of(family)));
}

}  // namespace

Methods find_methods(const std::vector<Section>& sections, const ReadingOptions& options) {
  if (sections.empty()) return {};
  MethodCollector collector(options);
  Methods methods;
  std::vector<Section> holders;
  const auto is_selected = [&](const Section& section) {
    return !section.name.empty() && section.name == options.selection && !section.variables.empty();
  };
  const bool has_selected_section = std::ranges::any_of(sections, is_selected);
  for (const Section& section : sections) {
    if (has_selected_section && !is_selected(section)) continue;
    const Methods own = collector.in_section(section);
    methods.insert(methods.end(), own.begin(), own.end());
    if (!own.empty() && holders.size() <= 2) holders.push_back(section);
  }
  // The second half of an additive method may be assigned to the same names as the first.
  if (methods.size() == 2 && holders.size() == 2 && holders[1].name.empty() && options.blocks.empty()) {
    const std::vector<FileArray> arrays = arrays_of(merged(holders));
    if (const auto whole = collector.as_halves(MethodCollector::pointers_to(arrays))) return {*whole};
  }
  if (std::ranges::any_of(methods, [](const Found& found) { return !found.error; })) return methods;
  // Each array may have a function of its own.
  const Section all = merged(sections);
  constexpr size_t kMostMerged = 300;
  if (sections.size() > 1 && all.variables.size() <= kMostMerged) {
    Methods together = collector.in_section(all);
    if (!together.empty() && (!together[0].error || methods.empty())) return together;
  }
  if (!methods.empty()) return methods;
  const std::optional<InputError> error =
      collector.last_failure ? collector.last_failure : why_nothing_fits(all, options);
  return error ? Methods{{.error = error}} : Methods();
}

}  // namespace stagecraft

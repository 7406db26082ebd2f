#include "server/import/source/assignments.h"

#include <fmt/format.h>

#include <deque>
#include <set>

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"
#include "server/import/source/functions.h"
#include "server/import/source/names.h"
#include "server/import/source/values.h"

namespace stagecraft {
namespace {

using Kind = Token::Kind;

constexpr size_t kMostSections = 2000;
constexpr size_t kLongestTarget = 24;  // tokens from a name to its =
constexpr size_t kLongestType = 120;

/// The left side of an assignment.
struct Target {
  std::string name;
  std::vector<Tokens> subscripts = {};
  bool is_declared = false;  // then its subscripts are sizes
  int line = 0;
};

/// A struct that is an array fills itself through (*this)[k].
TokenizedSource with_own_name_for_this(TokenizedSource source) {
  std::vector<Token> kept;
  std::string name;
  for (Token& token : source.tokens) {
    const size_t n = kept.size();
    if (n > 0 && kept.back().text == "struct") name = token.text;
    if (token.is(")") && n >= 3 && kept[n - 1].text == "this" && kept[n - 2].is("*") && kept[n - 3].is("(") &&
        !name.empty()) {
      kept.erase(kept.end() - 2, kept.end());
      kept.back() = {Kind::kName, name, token.line, kept.back().follows_space};
    } else {
      kept.push_back(std::move(token));
    }
  }
  source.tokens = std::move(kept);
  return source;
}

class Reader {
 public:
  explicit Reader(const std::string& text)
      : source_(with_own_name_for_this(tokenize(text))), tokens_(source_.tokens), sections_(1) {
    environment_.base = source_.base;
    environment_.find = [this](const std::string& name) { return find(name); };
  }

  std::vector<Section> run() {
    for (size_t k = 0; k < tokens_.size(); ++k) {
      if (const auto title = heading(k)) begin_section(*title);
      if (const auto name = method_name(k); name && sections_.back().name.empty()) sections_.back().name = *name;
      is_filed_ |= files_method(k);
      note_alias(k);
      if (at(k).is("#define") && at(k + 2).is("(") && !at(k + 2).follows_space) {
        k = read_macro(k + 1);
      } else if (begins_initializers(k)) {
        k = read_initializers(k);
      } else if (returns_array(k)) {
        k = read_value(
            {sections_.back().name.substr(sections_.back().name.starts_with("get") ? 3 : 0), {}, true, at(k).line}, k);
      } else if (tokens_[k].is("#define") && tokens_[k + 1].kind == Kind::kName) {
        k = read_value({tokens_[k + 1].text, {}, true, tokens_[k].line}, k + 1);
      } else if (const std::vector<std::string> names = unpacked_before(k); names.size() > 1) {
        k = read_tuple(names, k);
      } else if (const auto target = target_before(k)) {
        k = read_value(*target, k);
      }
    }
    for (Section& section : sections_) section.base = source_.base;
    return {std::make_move_iterator(sections_.begin()), std::make_move_iterator(sections_.end())};
  }

 private:
  const Token& at(size_t k) const { return tokens_[std::min(k, tokens_.size() - 1)]; }
  bool starts_statement(size_t k) const { return k == 0 || at(k - 1).kind == Kind::kNewline || at(k - 1).is(";"); }

  /// `return new double[] {…}`, in a function whose name then stands for that array.
  bool returns_array(size_t k) const {
    return at(k).kind == Kind::kName && at(k).text == "return" && at(k + 1).text == "new" &&
           !sections_.back().name.empty();
  }

  // ---- Sections

  /// The name of the function, class or case that begins here.
  std::optional<std::string> heading(size_t k) const {
    if (at(k).kind != Kind::kName || (k > 0 && folded(at(k - 1).text) == "end")) return std::nullopt;
    const std::string word = folded(at(k).text);
    size_t end = k;
    while (end < k + 200 && at(end).kind != Kind::kNewline) ++end;
    const Tokens line = tokens_.subspan(k + 1, std::max(end, k + 1) - k - 1);
    if (line.empty()) return std::nullopt;
    const auto text = std::ranges::find(line, Kind::kString, &Token::kind);
    const bool is_branch = word == "case" || word == "if" || word == "elif" || word == "elseif";
    if (is_branch && text != line.end()) return text->text;
    if (word == "case") return line[line.size() > 1 && line[0].is("(")].text;
    if (word == "fn" || word == "func" || word == "mod" || word == "function" || word == "def" || word == "class" ||
        word == "subroutine" || word == "procedure" || word == "namespace") {
      // MATLAB names the results first.
      const auto equals = std::ranges::find_if(line, [](const Token& t) { return t.is("=") || t.is("("); });
      const auto name = equals != line.end() && equals->is("=") ? equals + 1 : line.begin();
      return name != line.end() && name->kind == Kind::kName ? std::optional(name->text) : std::nullopt;
    }
    if (source_.base != 0 || !line[0].is("(")) return std::nullopt;
    if (line.size() > 3 && starts_statement(k) && line[2].is(",") && line[3].is("{")) return line[1].text;  // a macro
    const bool has_type = k > 0 && at(k - 1).kind == Kind::kName && folded(at(k - 1).text) != "else";
    constexpr size_t kLongestParameters = 300;
    size_t after = closing_bracket(tokens_.first(std::min(tokens_.size(), k + kLongestParameters)), k + 1) + 1;
    while (after + 1 < tokens_.size() && at(after).kind == Kind::kNewline) ++after;
    const bool has_body = line.back().is("{") || at(after).is("{");
    return has_type && has_body ? std::optional(at(k).text) : std::nullopt;
  }

  /// `table["heun"] = …` completes a method.
  bool files_method(size_t k) const {
    return at(k).is("[") && at(k + 1).kind == Kind::kString && at(k + 2).is("]") && at(k + 3).is("=") &&
           !role_of(at(k + 1).text);
  }

  /// The text in `name = "…"`, or in `table["…"] = …`.
  std::optional<std::string> method_name(size_t k) const {
    if (folded(at(k).text) == "name" && (at(k + 1).is("=") || at(k + 1).is(":")) && at(k + 2).kind == Kind::kString)
      return at(k + 2).text;
    return files_method(k) ? std::optional(at(k + 1).text) : std::nullopt;
  }

  void begin_section(const std::string& name) {
    if (sections_.size() > kMostSections)
      throw InputError("too_large", fmt::format("The file has more than {} functions.", kMostSections));
    for (const auto& [key, value] : sections_.back().variables) earlier_[key] = &value;
    roles_.clear();
    if (!sections_.back().variables.empty()) sections_.emplace_back();
    is_filed_ = false;
    sections_.back().name = name.substr(0, limits::kNameLength);
  }

  /// Whether assigning to this name again begins another method.
  bool ends_method(const std::string& name) const {
    return roles_.contains(Slot::Role::kMatrix) && roles_.contains(Slot::Role::kWeights) && role_of(name);
  }

  // ---- Other names for functions

  /// `#define K(x) x##L` only gives its argument a type. Any other macro is unknown.
  size_t read_macro(size_t name) {
    const size_t close = closing_bracket(tokens_, name + 1);
    size_t end = close + 1;
    bool only_converts = close == name + 3;
    for (; end < tokens_.size() && at(end).kind != Kind::kNewline; ++end) {
      const Token& token = at(end);
      only_converts &= token.is("(") || token.is(")") || token.text == at(name + 2).text || is_conversion(token.text);
    }
    // A library may define it once for each precision.
    if (only_converts || !is_conversion(at(name).text))
      environment_.aliases[at(name).text] = only_converts ? "float" : "";
    return end - 1;
  }

  /// `import Fraction as F`, or `F = Fraction`.
  void note_alias(size_t k) {
    if (k == 0 || at(k - 1).kind != Kind::kName || at(k + 1).kind != Kind::kName) return;
    if (at(k).kind == Kind::kName && at(k).text == "as") environment_.aliases[at(k + 1).text] = at(k - 1).text;
    if (!at(k).is("=")) return;
    const size_t last = at(k + 2).is(".") ? k + 3 : k + 1;
    if (at(last + 1).kind == Kind::kNewline && !find(at(last).text))
      environment_.aliases[at(k - 1).text] = at(last).text;
  }

  // ---- Assignments

  const Array* find(const std::string& name) const {
    const auto& own = sections_.back().variables;
    return own.contains(name) ? &own.at(name) : earlier_.contains(name) ? earlier_.at(name) : nullptr;
  }

  /// The name in `b: Array =`, `b::Vector{T} =` and `pub const B: [f64; 3] =`.
  std::optional<size_t> name_before_type(size_t sign) const {
    size_t first = sign;
    for (int depth = 0; first > 0 && sign - first < kLongestType && (depth > 0 || !starts_statement(first)); --first)
      depth += at(first - 1).closes() - at(first - 1).opens();
    while (is_among(at(first).text,
                    {"pub", "const", "static", "let", "mut", "val", "var", "export", "readonly", "private"}))
      ++first;
    const bool is_julia = at(first + 1).is("::") && !at(first + 1).follows_space && source_.base == 1;
    const bool is_typed = first + 2 < sign && at(first).kind == Kind::kName && (at(first + 1).is(":") || is_julia);
    if (!is_typed || std::any_of(&at(first), &at(sign), [](const Token& token) { return token.is("="); }))
      return std::nullopt;
    return first;
  }

  std::optional<Target> target_before(size_t k) const {
    const Token& token = tokens_[k];
    const bool is_key = token.is(":") && k > 0 &&
                        (at(k - 1).kind == Kind::kString || (at(k - 1).kind == Kind::kName && at(k + 1).opens()));
    if (is_key && !(at(k + 1).opens() &&
                    at(closing_bracket(tokens_.first(std::min(tokens_.size(), k + kLongestType)), k + 1) + 1).is("=")))
      return Target{at(k - 1).text, {}, true, token.line};
    const bool assigns = token.is("=") || token.is("+=") || token.is("-=") || token.is("*=") || token.is("/=");
    if (!assigns) return std::nullopt;
    if (const auto name = name_before_type(k)) return Target{at(*name).text, {}, true, token.line};
    for (size_t name = k; name-- > 0 && k - name < kLongestTarget;) {
      if (at(name).kind != Kind::kName) continue;
      Target target{at(name).text, {}, false, token.line};
      size_t next = name + 1;
      for (const Tokens before = tokens_.first(k); next < k && at(next).opens();
           next = closing_bracket(before, next) + 1) {
        Tokens inside = before.subspan(next + 1, closing_bracket(before, next) - next - 1);
        if (inside.size() > 1 && inside.front().is("[")) inside = inside.subspan(1, inside.size() - 2);
        for (const Tokens part : split_at_commas(inside)) target.subscripts.push_back(part);
      }
      if (next != k) continue;
      if (target.subscripts.size() == 1 && target.subscripts[0][0].kind == Kind::kString)
        return Target{target.subscripts[0][0].text, {}, true, token.line};
      target.is_declared = !starts_statement(name) && !at(name - 1).is(".");
      // The static member of a class, as in Heun::a.
      if (source_.base == 0 && name > 1 && at(name - 1).is("::")) target.name = at(name - 2).text + "_" + target.name;
      return target;
    }
    return std::nullopt;
  }

  /// The names in `a21, a31 = …`, where they begin a statement.
  std::vector<std::string> unpacked_before(size_t sign) const {
    std::vector<std::string> names;
    if (!at(sign).is("=") || sign == 0) return names;
    size_t k = sign - (at(sign - 1).is(")") || at(sign - 1).is("]"));
    for (; k > 0 && at(k - 1).kind == Kind::kName; --k) {
      names.insert(names.begin(), at(--k).text);
      while (k > 1 && at(k - 1).kind == Kind::kNewline && at(k - 2).is(",")) --k;
      if (k == 0 || !at(k - 1).is(",")) break;
    }
    if (k > 0 && at(k - 1).opens()) --k;
    return starts_statement(k) ? names : std::vector<std::string>();
  }

  size_t read_tuple(const std::vector<std::string>& names, size_t sign) {
    size_t end = end_of_value(sign);
    while (at(end).is(",")) end = end_of_value(end);
    Tokens right = tokens_.subspan(sign + 1, end - sign - 1);
    if (!right.empty() && right[0].opens() && closing_bracket(right, 0) == right.size() - 1)
      right = right.subspan(1, right.size() - 2);
    const std::vector<Tokens> values = split_at_commas(right);
    if (values.size() != names.size()) {
      if (role_of(names[0]))
        sections_.back().warnings.push_back(fmt::format(
            "Line {}: the values of {}…{} cannot be read, and are not used.", at(sign).line, names[0], names.back()));
      return sign;
    }
    for (size_t k = 0; k < names.size(); ++k) {
      const Target target{names[k], {}, false, at(sign).line};
      attempt(target, [&] { assign(target, evaluate_source(values[k], environment_), false); });
    }
    return end - 1;
  }

  /// Where the value after `sign` ends: at a separator outside all brackets, or at a bracket that it did not open.
  size_t end_of_value(size_t sign) const {
    size_t k = sign + 1;
    for (; k < tokens_.size() && !at(k).closes() && !at(k).is(",") && !at(k).is(";"); ++k) {
      const bool goes_on = !at(k - 1).ends_value() && !at(k - 1).is(".");
      if (at(k).kind == Kind::kNewline && !goes_on && !at(k + 1).is("/")) break;
      if (k > sign + 1 && at(k).kind == Kind::kName && at(k - 1).ends_value() && at(k + 1).is("="))
        break;  // a = 1  b = 2
      if (at(k).opens()) k = std::min(closing_bracket(tokens_, k), tokens_.size() - 1);
    }
    return k;
  }

  /// Returns the last token that it has used. A value that cannot be read may hold assignments of its own.
  size_t read_value(const Target& target, size_t sign) {
    const size_t end = end_of_value(sign);
    const Tokens right = tokens_.subspan(sign + 1, end - sign - 1);
    // In b = table["b"] the value is the one that was filed under that key.
    const bool is_looked_up = right.size() > 3 && right.back().is("]") &&
                              right[right.size() - 2].kind == Kind::kString &&
                              right[right.size() - 2].text == target.name;
    if (is_looked_up && find(target.name)) return end - 1;
    const bool is_compound = at(sign).kind == Kind::kSymbol && at(sign).text.size() == 2;  // as += is
    const bool is_read = attempt(target, [&] {
      Array value = evaluate_source(right, environment_);
      if (is_compound) {
        const Tokens left = tokens_.first(sign).subspan(start_of(target, sign));
        value = combine(evaluate_source(left, environment_), at(sign).text.substr(0, 1), value, environment_);
      }
      assign(target, std::move(value), is_compound || std::ranges::count(right, target.name, &Token::text) > 0);
    });
    return is_read || read_arguments(target, right) ? end - 1 : sign;
  }

  /// `rk4 = Tableau(A, b, c)` with the arrays written out is a method of its own, whose arrays have no names.
  bool read_arguments(const Target& target, Tokens call) {
    if (call.size() < 3 || !call[1].is("(") || closing_bracket(call, 1) + 1 != call.size()) return false;
    std::map<std::string, Array> arrays;
    for (int number = 0; const Tokens argument : split_at_commas(call.subspan(2, call.size() - 3))) {
      const std::string name = fmt::format("argument#{}", ++number);
      if (argument.size() < 3 || argument[1].is("=") || argument[0].is("(")) continue;
      try {
        Array value = evaluate_source(argument, environment_);
        value.line = argument[0].line;
        if (value.rank > 0 && value.entries.size() > 1) arrays[name] = std::move(value);
      } catch (const InputError& error) {
        if (error.code() == "too_large") throw;
      }
    }
    const auto is_matrix = [](const auto& entry) { return entry.second.rank == 2; };
    if (arrays.size() < 2 || std::ranges::none_of(arrays, is_matrix)) return false;
    sections_.back().variables.erase(target.name);
    begin_section(target.name);
    sections_.back().variables = std::move(arrays);
    begin_section("");
    return true;
  }

  /// The colon in C++'s `Tableau() : gamma(0.25), a21(1.5) {}`.
  bool begins_initializers(size_t k) const {
    if (source_.base != 0 || k < 2 || !at(k).is(":") || at(k + 1).kind != Kind::kName || !at(k + 2).is("("))
      return false;
    return at(k - 1).is(")") || (at(k - 1).kind == Kind::kNewline && at(k - 2).is(")"));
  }

  size_t read_initializers(size_t k) {
    for (; at(k).is(":") || at(k).is(","); ++k) {
      while (k + 2 < tokens_.size() && at(k + 1).kind == Kind::kNewline) ++k;
      const size_t close = at(k + 2).is("(") ? closing_bracket(tokens_, k + 2) : tokens_.size();
      if (close == tokens_.size()) break;
      const Target target{at(k + 1).text, {}, true, at(k + 1).line};
      attempt(target,
              [&] { assign(target, evaluate_source(tokens_.subspan(k + 3, close - k - 3), environment_), false); });
      k = close;
    }
    return k;
  }

  /// A value that cannot be read matters only if the method needs it, so the reason is kept with its name.
  template <class Read>
  bool attempt(const Target& target, const Read& read) {
    try {
      read();
      return true;
    } catch (const InputError& error) {
      if (error.code() == "too_large" && (environment_.budget == 0 || sections_.size() > kMostSections)) throw;
      fail(target, error.what());
      return false;
    }
  }

  size_t start_of(const Target& target, size_t sign) const {
    while (sign > 0 && !(at(sign).kind == Kind::kName && target.name.ends_with(at(sign).text))) --sign;
    return sign;
  }

  void fail(const Target& target, const std::string& reason) {
    if (target.subscripts.empty() && sections_.back().variables.contains(target.name) && target.is_declared) return;
    if (target.subscripts.empty() && sections_.back().variables.contains(target.name) && ends_method(target.name))
      begin_section("");
    Array& variable = sections_.back().variables[target.name];
    if (variable.line == 0) variable.line = target.line;
    if (!target.subscripts.empty() && !target.is_declared) has_failed_part_.insert(&variable);
    if (variable.failure.empty())
      variable.failure =
          fmt::format("Line {}: the value of {} cannot be read: {}.", target.line, quote(target.name), reason);
  }

  int index(Tokens tokens) {
    const Array value = evaluate_source(tokens, environment_);
    const double number = value.rank == 0 ? double(evaluate_number(value.entries.begin()->second)) : -1;
    if (number != std::floor(number) || number < 0 || number > 10 * limits::kStages)
      throw InputError("bad_source", "its index is not a small whole number");
    return static_cast<int>(number);
  }

  /// The value's entries, moved to where the subscripts say.
  Array placed(const Target& target, const Array& value) {
    Array part{length(target.subscripts) == 1 && value.rank == 1 && !has_colon(target.subscripts[0])
                   ? 2
                   : length(target.subscripts)};
    if (part.rank > 2 || value.rank > part.rank) throw InputError("bad_source", "it has too many indices");
    std::array<int, 2> first{};
    std::vector<int> free;
    for (int axis = 0; axis < part.rank; ++axis) {
      const Tokens subscript = axis < length(target.subscripts) ? target.subscripts[axis] : Tokens();
      const Tokens before =
          subscript.first(std::ranges::find_if(subscript, [](auto& t) { return t.is(":"); }) - subscript.begin());
      first[axis] = before.empty() ? source_.base : index(before);
      if (subscript.empty() || has_colon(subscript)) free.push_back(axis);
    }
    if (value.rank == 0 && !free.empty() && value.entries.begin()->second == "0") return part;
    if (value.rank == 0 && free.size() == 1 && free[0] < length(target.subscripts)) {
      const Tokens range = target.subscripts[free[0]];
      if (range.size() == 3 && range[1].is(":") && index(range.last(1)) - first[free[0]] == 1 - source_.base)
        free.clear();
    }
    if (length(free) != value.rank) throw InputError("bad_source", "its shape does not fit its indices");
    for (const auto& [from, text] : value.entries) {
      std::array<int, 2> to = first;
      for (int axis = 0; axis < value.rank; ++axis) to[free[axis]] += (axis ? from.second : from.first) - source_.base;
      part.entries[{to[0], to[1]}] = text;
    }
    return part;
  }

  static bool has_colon(Tokens tokens) {
    return std::ranges::any_of(tokens, [](const Token& t) { return t.is(":"); });
  }

  void assign(const Target& target, Array value, bool is_update) {
    const bool is_whole = target.subscripts.empty() || (target.is_declared && value.rank > 0);
    if (!is_whole) value = placed(target, value);
    value.line = target.line;
    value.is_referenced = false;
    if (is_filed_ && !target.is_declared && role_of(target.name)) begin_section("");
    if (const auto known = sections_.back().variables.find(target.name);
        known != sections_.back().variables.end() && !is_update) {
      const Array& old = known->second;
      const auto differs = [&](const auto& entry) {
        const auto before = old.entries.find(entry.first);
        return before != old.entries.end() && before->second != "0" && before->second != entry.second;
      };
      const bool is_blank = is_whole && old.failure.empty() && !old.base &&
                            std::ranges::all_of(old.entries, [](const auto& e) { return e.second == "0"; });
      const bool repeats = is_whole ? !is_blank : !old.base && std::ranges::any_of(value.entries, differs);
      if (repeats && ends_method(target.name)) {
        begin_section("");
      } else if (repeats && role_of(target.name) && value.entries != old.entries && old.failure.empty() &&
                 (!is_whole || value.rank == 0)) {
        known->second.failure =
            fmt::format("Line {}: {} gets a second value. Keep one of the two.", target.line, quote(target.name));
        return;
      }
    }
    if (const auto role = role_of(target.name); role && !value.entries.empty()) roles_.insert(*role);
    Array& variable = sections_.back().variables[target.name];
    if (is_whole || (variable.rank != value.rank && variable.entries.size() <= 1 &&
                     (variable.rank == 0 || variable.entries.empty()))) {
      if (!is_whole && !target.is_declared && has_failed_part_.contains(&variable)) value.failure = variable.failure;
      variable = std::move(value);
    } else if (variable.rank == value.rank || variable.rank == 1) {
      for (auto& [at, text] : value.entries) {
        // A row or a column may be given two indices.
        variable.entries[variable.rank == value.rank ? at : Array::Index(std::max(at.first, at.second), 0)] =
            std::move(text);
      }
    } else {
      throw InputError("bad_source", "it has one index, and the matrix two");
    }
  }

  TokenizedSource source_;
  Tokens tokens_;
  std::deque<Section> sections_;
  std::map<std::string, const Array*> earlier_;
  std::set<Slot::Role> roles_;  // that the names of this section suggest
  std::set<const Array*> has_failed_part_;
  Environment environment_;
  bool is_filed_ = false;
};

}  // namespace

std::vector<Section> read_assignments(const std::string& text) { return Reader(text).run(); }

}  // namespace stagecraft

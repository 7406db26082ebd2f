#include "server/import/source/values.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/method.h"

namespace stagecraft {
namespace {

using Kind = Token::Kind;

constexpr int kMostEntries = (limits::kStages + 2) * (limits::kStages + 2);
constexpr int kDeepest = 16;  // of calls and array literals

[[noreturn]] void refuse(const std::string& reason) { throw InputError("bad_source", reason); }

void spend(Environment& environment, size_t cost) {
  environment.budget -= std::min(environment.budget, cost);
  if (environment.budget == 0) throw InputError("too_large", "The file computes too many values.");
}

bool is_among(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, folded(name)) > 0;
}

/// Calls that only give their argument a type.
bool is_conversion(const std::string& name) {
  const bool is_macro = name.size() > 1 && std::ranges::none_of(name, [](unsigned char c) { return std::islower(c); });
  return (is_macro && (name.ends_with("CONST") || name.ends_with("LITERAL") || name.ends_with("_C"))) ||
         is_among(name, {"array", "asarray", "matrix",   "vector", "tensor",     "copy",        "list",
                         "tuple", "svector", "smatrix",  "sa",     "t",          "t2",          "n",
                         "big",   "bigint",  "bigfloat", "float",  "float32",    "float64",     "double",
                         "dble",  "real",    "mpf",      "mpq",    "decimal",    "sympify",     "sym",
                         "vpa",   "s",       "integer",  "number", "longdouble", "rationalize", "str2double"});
}

std::string grouped(const std::string& text) {
  return text.find_first_not_of("0123456789.") == std::string::npos ? text : "(" + text + ")";
}

Array transposed(const Array& array) {
  if (array.rank < 2) return array;
  Array result{2, {}, array.base};
  for (const auto& [index, text] : array.entries) result.entries[{index.second, index.first}] = text;
  return result;
}

class Evaluation {
 public:
  Evaluation(Environment& environment, int depth) : environment_(environment), depth_(depth) {}

  Array run(Tokens tokens) {
    if (depth_ > kDeepest) refuse("it is nested too deeply");
    spend(environment_, 1 + tokens.size() / 8);
    while (!tokens.empty() && tokens.back().kind == Kind::kNewline) tokens = tokens.first(tokens.size() - 1);
    try {
      return value(parse_expression(translate(tokens)));
    } catch (const SyntaxError&) {
      refuse("it is not made of numbers, names and arrays");
    }
  }

 private:
  // ---- From the file's language to ours. Names and literals become placeholders.

  std::string placeholder(std::string name, std::optional<Array> literal = std::nullopt) {
    spend(environment_, literal ? literal->entries.size() : 0);
    names_.push_back(std::move(name));
    literals_.push_back(std::move(literal));
    return fmt::format(" v{}", names_.size() - 1);
  }

  Array inner(Tokens tokens) { return Evaluation(environment_, depth_ + 1).run(tokens); }

  std::string translate(Tokens tokens) {
    std::string text;
    for (size_t k = 0; k < tokens.size(); ++k) {
      const Token& token = tokens[k];
      const bool after_number = k > 0 && tokens[k - 1].kind == Kind::kNumber;
      if (after_number && (token.kind == Kind::kName || token.is("(") || token.is("√"))) text += "*";  // as in 2γ
      if (token.kind == Kind::kName) {
        text += translate_name(tokens, k);
      } else if (token.opens()) {
        text += translate_brackets(tokens, k);
      } else if (token.kind == Kind::kString) {
        text += placeholder("", Evaluation(environment_, depth_ + 1).run(tokenize(token.text).tokens));
      } else if (token.is("√") && k + 1 < tokens.size()) {
        const size_t end = tokens[k + 1].opens() ? closing_bracket(tokens, k + 1) : k + 1;
        text +=
            placeholder("", apply_function("sqrt", inner(tokens.subspan(k + 1, std::min(end, tokens.size() - 1) - k))));
        k = end;
      } else if (token.is("'") && !literals_.empty()) {
        literals_.back() = transposed(literals_.back() ? *literals_.back() : named(names_.back()));
      } else if (!token.is("@") || k + 1 == tokens.size() || (k > 0 && tokens[k - 1].ends_value())) {
        text += " " + token.text;
      }
    }
    return text;
  }

  /// A name with what follows it in brackets. Moves k to its last token.
  std::string translate_name(Tokens tokens, size_t& k) {
    const auto next_is = [&](std::string_view symbol) { return k + 1 < tokens.size() && tokens[k + 1].is(symbol); };
    while ((next_is(".") || next_is("::")) && k + 2 < tokens.size() && tokens[k + 2].kind == Kind::kName) {
      if (is_among(tokens[k + 2].text, {"copy", "t"})) break;
      k += 2;
    }
    const std::string& name = tokens[k].text;
    const Array* variable = environment_.find(name);
    if (next_is(".") && variable) {  // A.T, or b.copy()
      const bool flips = k + 2 < tokens.size() && tokens[k + 2].text == "T";
      k += flips ? 2 : 4;
      return placeholder("", flips ? transposed(named(name)) : named(name));
    }
    if (k + 1 < tokens.size() && tokens[k + 1].kind == Kind::kString && is_conversion(name)) return "";
    if (next_is("{") && !variable)
      k = std::min(closing_bracket(tokens, k + 1), tokens.size() - 1);  // parameters of a type
    if (!next_is("(") && !next_is("[")) return placeholder(name);
    const bool is_typed_literal = next_is("[") && !variable && is_conversion(name) && name != "N";
    if (is_typed_literal) return "";
    std::vector<Tokens> arguments;
    do {
      const size_t end = closing_bracket(tokens, ++k);
      if (end == tokens.size()) refuse("a bracket is not closed");
      Tokens inside = tokens.subspan(k + 1, end - k - 1);
      if (variable && inside.size() > 1 && inside.front().is("[") && inside.back().is("]"))
        inside = inside.subspan(1, inside.size() - 2);
      for (const Tokens argument : split_at_commas(inside)) arguments.push_back(argument);
      k = end;
    } while (variable && next_is("["));
    return placeholder("",
                       variable && variable->rank > 0 ? part_of(*variable, name, arguments) : call(name, arguments));
  }

  std::string translate_brackets(Tokens tokens, size_t& k) {
    const size_t open = k;
    k = closing_bracket(tokens, open);
    if (k == tokens.size()) refuse("a bracket is not closed");
    const Tokens inside = tokens.subspan(open + 1, k - open - 1);
    const bool has_comma = split_at_commas(inside).size() > 1 || (!inside.empty() && inside.back().is(","));
    if (tokens[open].is("(") && !has_comma) {
      if (inside.size() == 1 && !environment_.find(inside[0].text) && is_conversion(inside[0].text))
        return "";  // a cast
      if (++parentheses_ > limits::kExpressionDepth) refuse("it is nested too deeply");
      const std::string text = "(" + translate(inside) + ")";
      --parentheses_;
      return text;
    }
    return placeholder("", literal(inside));
  }

  // ---- Arrays

  /// Whether MATLAB and Julia begin a new entry at k, as in [1 -1], but not in [1 - 1].
  static bool begins_entry(Tokens tokens, size_t k) {
    const Token& token = tokens[k];
    if (k == 0 || !token.follows_space || !tokens[k - 1].ends_value()) return false;
    if (token.is("-") || token.is("+")) return k + 1 < tokens.size() && !tokens[k + 1].follows_space;
    return token.kind != Kind::kSymbol || token.opens() || token.is("√");
  }

  /// Rows end at semicolons, and at the ends of lines that don't end in a comma or an operator.
  static std::vector<std::vector<Tokens>> rows_of(Tokens tokens) {
    std::vector<std::vector<Tokens>> rows(1);
    size_t begin = 0;
    bool has_commas = false;
    const auto finish = [&](size_t end, size_t next) {
      const Tokens entry = tokens.subspan(begin, end - begin);
      if (std::ranges::any_of(entry, [](const Token& t) { return t.kind != Kind::kNewline; }))
        rows.back().push_back(entry);
      begin = next;
    };
    for (size_t k = 0; k < tokens.size(); ++k) {
      const bool continues =
          k + 1 < tokens.size() && (tokens[k + 1].is(",") || tokens[k + 1].is("/") || tokens[k + 1].is("*"));
      const bool ends_line = tokens[k].kind == Kind::kNewline && k > 0 && tokens[k - 1].ends_value() && !continues;
      if (tokens[k].is(",") || tokens[k].is(";") || ends_line) {
        has_commas |= tokens[k].is(",");
        finish(k, k + 1);
        if (!tokens[k].is(",") && !rows.back().empty()) rows.emplace_back();
      } else if (!has_commas && begins_entry(tokens, k)) {
        finish(k, k);
      }
      if (tokens[k].opens()) k = closing_bracket(tokens, k);
    }
    finish(tokens.size(), tokens.size());
    if (rows.back().empty()) rows.pop_back();
    return rows;
  }

  Array literal(Tokens tokens) {
    const int base = environment_.base;
    if (tokens.size() > 2 &&
        std::ranges::any_of(tokens.first(std::min<size_t>(tokens.size(), 5)), [](auto& t) { return t.is("::"); }) &&
        is_conversion(tokens[0].text))
      tokens = tokens.subspan(std::ranges::find_if(tokens, [](auto& t) { return t.is("::"); }) - tokens.begin() + 1);
    const auto rows = rows_of(tokens);
    std::vector<std::vector<std::string>> texts;
    bool is_nested = false;
    for (const std::vector<Tokens>& row : rows) {
      std::vector<Array> values;
      for (const Tokens entry : row) values.push_back(inner(entry));
      if (values.size() == 1 && rows.size() == 1 && values[0].rank == 2) return values[0];
      const bool are_rows = rows.size() == 1 && std::ranges::all_of(values, [](const Array& v) { return v.rank == 1; });
      is_nested |= are_rows;
      for (size_t k = 0; k < values.size(); ++k) {
        if (values[k].rank == 2) refuse("it joins matrices");
        if (k == 0 || are_rows) texts.emplace_back();
        for (const auto& entry : values[k].entries) texts.back().push_back(entry.second);
      }
    }
    const bool is_column = std::ranges::all_of(texts, [](const auto& row) { return row.size() == 1; });
    Array array{is_nested || (texts.size() > 1 && !is_column) ? 2 : 1, {}, base};
    for (int i = 0; i < length(texts); ++i) {
      if (array.rank == 2 && texts[i].empty()) texts[i].emplace_back("0");
      for (int j = 0; j < length(texts[i]); ++j)
        array.entries[array.rank == 2 ? Array::Index(base + i, base + j) : Array::Index(base + i + j, 0)] = texts[i][j];
    }
    if (length(array.entries) > kMostEntries) refuse("the array is too large");
    return array;
  }

  int whole_number(Tokens tokens) {
    const Array array = inner(tokens);
    const double number = array.rank == 0 ? double(evaluate_number(array.entries.begin()->second)) : 0.5;
    if (number != std::floor(number) || std::abs(number) > kMostEntries) refuse("an index is not a small whole number");
    return static_cast<int>(number);
  }

  /// An entry, a row or a column, or a range of one.
  Array part_of(const Array& array, const std::string& name, const std::vector<Tokens>& subscripts) {
    if (length(subscripts) > array.rank || !array.failure.empty()) refuse(quote(name) + " cannot be indexed so");
    const int base = environment_.base;
    std::array<std::pair<int, int>, 2> ranges{{{0, kMostEntries}, {0, kMostEntries}}};
    std::vector<int> free;
    for (int axis = 0; axis < array.rank; ++axis) {
      int last = base;
      for (const auto& entry : array.entries) last = std::max(last, axis ? entry.first.second : entry.first.first);
      const auto index = [&](Tokens tokens) {
        const int number = tokens.size() == 1 && tokens[0].text == "end" ? last : whole_number(tokens);
        return number < 0 ? last + 1 + number : number;
      };
      const Tokens subscript = axis < length(subscripts) ? subscripts[axis] : Tokens();
      const size_t colon =
          std::ranges::find_if(subscript, [](const Token& t) { return t.is(":"); }) - subscript.begin();
      ranges[axis] = {colon > 0 ? index(subscript.first(colon)) : base, last};
      if (colon + 1 < subscript.size()) ranges[axis].second = index(subscript.subspan(colon + 1)) - (base == 0);
      if (colon == subscript.size() && colon > 0) ranges[axis].second = ranges[axis].first;
      if (colon < subscript.size() || subscript.empty()) free.push_back(axis);
    }
    if (array.rank == 1) ranges[1] = {0, 0};
    if ((ranges[0].second - ranges[0].first + 1) * (ranges[1].second - ranges[1].first + 1) > kMostEntries)
      refuse("the array is too large");
    Array part{length(free), {}, base};
    for (int i = ranges[0].first; i <= ranges[0].second; ++i) {
      for (int j = ranges[1].first; j <= ranges[1].second; ++j) {
        const std::array offsets{base + i - ranges[0].first, base + j - ranges[1].first};
        const Array::Index at(part.rank > 0 ? offsets[free[0]] : 0, part.rank > 1 ? offsets[1] : 0);
        part.entries[at] = array.entries.contains({i, j}) ? array.entries.at({i, j}) : "0";
      }
    }
    return part;
  }

  /// Fortran and MATLAB fill columns first, and NumPy rows.
  Array reshaped(const std::vector<Tokens>& arguments) {
    const Array list = inner(arguments[0]);
    const int base = environment_.base, size = static_cast<int>(std::lround(std::sqrt(list.entries.size())));
    if (list.rank == 0 || size * size != length(list.entries))
      refuse("only a list can be reshaped, and only to a square");
    const bool by_rows = base == 0 || std::ranges::any_of(arguments, [](Tokens a) {
                           return !a.empty() && folded(a[0].text) == "order";
                         });
    Array matrix{2, {}, base};
    for (int k = 0; const auto& entry : list.entries) {
      matrix.entries[{base + k / size, base + k % size}] = entry.second;
      ++k;
    }
    return by_rows ? matrix : transposed(matrix);
  }

  // ---- Calls

  static Array apply_function(const std::string& name, Array array) {
    for (auto& entry : array.entries) entry.second = fmt::format("{}({})", name, entry.second);
    return array;
  }

  /// A matrix of zeros needs no entries, because those that are left out are 0. A row or column keeps its length.
  Array zeros(const std::vector<Tokens>& arguments) {
    const auto is_size = [](Tokens tokens) { return tokens.size() == 1 && tokens[0].kind == Kind::kNumber; };
    Array array{1};
    if (arguments.size() != 2 || !std::ranges::all_of(arguments, is_size)) return array;
    const auto [least, most] = std::minmax({whole_number(arguments[0]), whole_number(arguments[1])});
    for (int k = 0; least == 1 && k < most; ++k) array.entries[{environment_.base + k, 0}] = "0";
    return array;
  }

  Array call(const std::string& name, const std::vector<Tokens>& arguments) {
    if (arguments.empty()) refuse(quote(name) + " is not known");
    const std::string plain = folded(name);
    if (is_among(name, {"convert", "parse", "oftype"})) return inner(arguments.back());
    if (is_among(name, {"rational", "fraction"})) {
      const Array top = inner(arguments[0]);
      return arguments.size() == 1 ? top : combine(top, "/", inner(arguments[1]), environment_);
    }
    if (is_among(name, {"pow", "power"}) && arguments.size() == 2)
      return combine(inner(arguments[0]), "^", inner(arguments[1]), environment_);
    if (is_among(name, {"svector", "vcat"}) && arguments.size() > 1)
      return literal({arguments.front().begin(), arguments.back().end()});
    if (is_conversion(name)) return inner(arguments[0]);
    if (is_among(name, {"transpose", "permutedims"})) return transposed(inner(arguments[0]));
    if (plain == "reshape") return reshaped(arguments);
    if (plain == "zeros") return zeros(arguments);
    for (const char* function : {"sqrt", "cbrt", "cos", "sin", "tan", "exp", "log", "abs"}) {
      for (const char* spelling : {"{}", "d{}", "{}l", "{}f", "{}q", "sunr{}"}) {
        if (plain == fmt::format(fmt::runtime(spelling), function))
          return apply_function(function, inner(arguments[0]));
      }
    }
    refuse(quote(name) + " is not known");
  }

  // ---- From the parsed expression to texts

  Array named(const std::string& name) {
    if (const Array* variable = environment_.find(name)) {
      if (!variable->failure.empty()) refuse(fmt::format("it uses {}, which cannot be read", quote(name)));
      spend(environment_, variable->entries.size());
      return *variable;
    }
    if (folded(name) == "pi" || name == "M_PI" || name == "π") return Array::number("pi");
    // Libraries often keep these in another file.
    const std::map<std::string, std::string> words{{"zero", "0"}, {"half", "1/2"}, {"one", "1"},
                                                   {"two", "2"},  {"three", "3"},  {"four", "4"}};
    if (!words.contains(folded(name))) refuse(quote(name) + " is not defined before it");
    return Array::number(words.at(folded(name)));
  }

  Array value(const Syntax& syntax) {
    if (syntax.kind == Syntax::Kind::kNumber) return Array::number(syntax.text);
    if (syntax.kind == Syntax::Kind::kName) {
      const size_t k = std::stoul(syntax.text.substr(1));
      return literals_.at(k) ? *literals_[k] : named(names_[k]);
    }
    if (syntax.kind != Syntax::Kind::kOperator) refuse("an operator is missing");
    if (syntax.operands.size() == 2)
      return combine(value(syntax.operands[0]), syntax.text, value(syntax.operands[1]), environment_);
    return combine(Array::number("0"), "-", value(syntax.operands[0]), environment_);
  }

  Environment& environment_;
  int depth_, parentheses_ = 0;
  std::vector<std::string> names_;
  std::vector<std::optional<Array>> literals_;
};

bool is_fraction(const std::string& text) {
  return text.find_first_not_of("0123456789/.", text.starts_with('-')) == std::string::npos;
}

std::string combined_text(const std::string& left, const std::string& operation, const std::string& right) {
  constexpr size_t kLongestText = 2000;
  if (operation == "-" && left == "0" && (is_fraction(right) || Decimal::read(right)))
    return right == "0" ? right : right.starts_with('-') ? right.substr(1) : "-" + right;
  if ((operation == "+" || operation == "-") && right == "0") return left;
  if ((operation == "*" || operation == "/") && (right == "1" || left == "0")) return left;
  if (operation == "*" && left == "1") return right;
  const bool binds = operation == "+" || operation == "-" || (operation != "^" && is_fraction(left));
  const std::string text = (left == "0" && operation == "-" ? ""
                            : binds                         ? left
                                                            : grouped(left)) +
                           operation + grouped(right);
  return text.size() <= kLongestText ? text : evaluate_number(text).str(90);
}

}  // namespace

size_t closing_bracket(Tokens tokens, size_t open) {
  int depth = 0;
  for (size_t k = open; k < tokens.size(); ++k) {
    depth += tokens[k].opens() - tokens[k].closes();
    if (depth == 0) return k;
  }
  return tokens.size();
}

std::vector<Tokens> split_at_commas(Tokens tokens) {
  std::vector<Tokens> parts;
  for (size_t k = 0, begin = 0; k <= tokens.size(); ++k) {
    if (k < tokens.size() && tokens[k].opens()) k = std::min(closing_bracket(tokens, k), tokens.size() - 1);
    if (k < tokens.size() && !tokens[k].is(",")) continue;
    while (begin < k && tokens[begin].kind == Kind::kNewline) ++begin;
    if (begin < k) parts.push_back(tokens.subspan(begin, k - begin));
    begin = k + 1;
  }
  return parts;
}

Array combine(const Array& left, const std::string& operation, const Array& right, Environment& environment) {
  const bool adds = operation == "+" || operation == "-";
  if (left.rank && right.rank && (left.rank != right.rank || !adds))
    refuse("it multiplies arrays, or adds unlike ones");
  Array result = left.rank ? left : right;
  if (left.rank && right.rank) result.entries.insert(right.entries.begin(), right.entries.end());
  for (auto& [index, text] : result.entries) {
    const auto entry = [&, at = index](const Array& side) {
      const auto found = side.rank ? side.entries.find(at) : side.entries.begin();
      return found == side.entries.end() ? "0" : found->second;
    };
    text = combined_text(entry(left), operation, entry(right));
    spend(environment, 1 + text.size() / 64);
  }
  return result;
}

Array evaluate_source(Tokens tokens, Environment& environment) { return Evaluation(environment, 0).run(tokens); }

}  // namespace stagecraft

#include "server/import/source/values.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/method.h"
#include "server/import/source/functions.h"

namespace stagecraft {
namespace {

using Kind = Token::Kind;

constexpr int kMostEntries = (limits::kStages + 2) * (limits::kStages + 2);
constexpr size_t kBytesOfToken = 12;  // a price for the time that it takes
constexpr int kDeepest = 16;          // of calls and array literals

class Evaluation {
 public:
  Evaluation(Environment& environment, int depth) : environment_(environment), depth_(depth) {}

  Array run(Tokens tokens) {
    if (depth_ > kDeepest) refuse_value("it is nested too deeply");
    environment_.spend(kBytesOfToken * (1 + tokens.size()));
    while (!tokens.empty() && tokens.back().kind == Kind::kNewline) tokens = tokens.first(tokens.size() - 1);
    try {
      return value(parse_expression(translate(without_type(tokens))));
    } catch (const SyntaxError&) {
      refuse_value("it is not made of numbers, names and arrays");
    }
  }

 private:
  // ---- From the file's language to ours. Names and literals become placeholders.

  /// Of `new double[] {…}`, `[]float64{…}` and `(double[]){…}`, the braces. Of `vec![…]` and `&[…]`, the brackets.
  static Tokens without_type(Tokens tokens) {
    if (tokens.size() > 1 && tokens[0].is("&")) return tokens.subspan(1);
    if (tokens.size() > 2 && tokens[1].is("!")) return tokens.subspan(2);
    const auto is_operator = [](const Token& token) {
      return token.is("+") || token.is("-") || token.is("*") || token.is("/") || token.is("=");
    };
    for (size_t k = 0; k < tokens.size() && !is_operator(tokens[k]); ++k) {
      if (tokens[k].is("{")) return closing_bracket(tokens, k) + 1 == tokens.size() ? tokens.subspan(k) : tokens;
      if (tokens[k].opens()) k = closing_bracket(tokens, k);
    }
    return tokens;
  }

  std::string placeholder(std::string name, std::optional<Array> literal = std::nullopt) {
    if (literal) environment_.spend_on(*literal);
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
    if (next_is("<") && !variable) {  // the arguments of a template
      while (k + 1 < tokens.size() && !tokens[k].is(">")) ++k;
    }
    if (next_is("{") && !variable)
      k = std::min(closing_bracket(tokens, k + 1), tokens.size() - 1);  // parameters of a type
    if (!next_is("(") && !next_is("[")) return placeholder(name);
    const bool is_typed_literal = next_is("[") && !variable && is_conversion(name) && name != "N";
    if (is_typed_literal) return "";
    std::vector<Tokens> arguments;
    do {
      const size_t end = closing_bracket(tokens, ++k);
      if (end == tokens.size()) refuse_value("a bracket is not closed");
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
    if (k == tokens.size()) refuse_value("a bracket is not closed");
    const Tokens inside = tokens.subspan(open + 1, k - open - 1);
    const bool has_comma = split_at_commas(inside).size() > 1 || (!inside.empty() && inside.back().is(","));
    if (tokens[open].is("(") && !has_comma) {
      const auto is_type = [&](const Token& token) {
        return token.kind == Kind::kName && !environment_.find(token.text) && is_conversion(token.text);
      };
      const bool is_unknown_name =
          inside.size() == 1 && inside[0].kind == Kind::kName && !environment_.find(inside[0].text);
      const bool precedes_value = k + 1 < tokens.size() && (tokens[k + 1].kind == Kind::kNumber ||
                                                            tokens[k + 1].kind == Kind::kName || tokens[k + 1].is("("));
      const bool is_cast = (!inside.empty() && std::ranges::all_of(inside, is_type)) ||
                           (environment_.base == 0 && is_unknown_name && precedes_value);
      if (is_cast) return "";
      if (++parentheses_ > limits::kExpressionDepth) refuse_value("it is nested too deeply");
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
  std::vector<std::vector<Tokens>> rows_of(Tokens tokens) const {
    std::vector<std::vector<Tokens>> rows(1);
    size_t begin = 0;
    const bool has_commas = split_at_commas(tokens).size() > 1;
    const bool has_semicolons = std::ranges::any_of(tokens, [](const Token& token) { return token.is(";"); });
    const auto finish = [&](size_t end, size_t next) {
      const Tokens entry = tokens.subspan(begin, end - begin);
      if (std::ranges::any_of(entry, [](const Token& t) { return t.kind != Kind::kNewline; }))
        rows.back().push_back(entry);
      begin = next;
    };
    for (size_t k = 0; k < tokens.size(); ++k) {
      const auto is_binary = [&](size_t at) {
        return (tokens[at].is("+") || tokens[at].is("-")) && at + 1 < tokens.size() && tokens[at + 1].follows_space;
      };
      const bool continues =
          k + 1 < tokens.size() && (tokens[k + 1].is(",") || tokens[k + 1].is("/") || tokens[k + 1].is("*") ||
                                    ((has_commas || environment_.base == 0) && is_binary(k + 1) && !has_semicolons));
      const bool ends_line = tokens[k].kind == Kind::kNewline && k > 0 && tokens[k - 1].ends_value() && !continues;
      if (tokens[k].is(",") || tokens[k].is(";") || ends_line) {
        finish(k, k + 1);
        if (!tokens[k].is(",") && !rows.back().empty()) rows.emplace_back();
      } else if ((!has_commas || has_semicolons) && begins_entry(tokens, k)) {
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
        if (values[k].rank == 2) refuse_value("it joins matrices");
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
    if (length(array.entries) > kMostEntries) refuse_value("the array is too large");
    return array;
  }

  int whole_number(Tokens tokens) {
    const Array array = inner(tokens);
    const double number = array.rank == 0 ? double(evaluate_number(array.entries.begin()->second)) : 0.5;
    if (number != std::floor(number) || std::abs(number) > kMostEntries)
      refuse_value("an index is not a small whole number");
    return static_cast<int>(number);
  }

  /// An entry, a row or a column, or a range of one.
  Array part_of(const Array& array, const std::string& name, const std::vector<Tokens>& subscripts) {
    if (length(subscripts) > array.rank || !array.failure.empty()) refuse_value(quote(name) + " cannot be indexed so");
    const int base = environment_.base;
    environment_.spend(array.entries.size());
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
      refuse_value("the array is too large");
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
    const int base = environment_.base, count = length(list.entries);
    const int rows = rows_asked_for(arguments).value_or(static_cast<int>(std::lround(std::sqrt(count))));
    if (list.rank == 0 || rows < 1 || count % rows != 0)
      refuse_value("its entries do not fill the shape that it is given");
    const bool by_rows = base == 0 || std::ranges::any_of(arguments, [](Tokens a) {
                           return !a.empty() && folded(a[0].text) == "order";
                         });
    Array matrix{2, {}, base};
    for (int k = 0; const auto& entry : list.entries) {
      const int columns = count / rows;
      matrix.entries[by_rows ? Array::Index(base + k / columns, base + k % columns)
                             : Array::Index(base + k % rows, base + k / rows)] = entry.second;
      ++k;
    }
    return matrix;
  }

  /// In reshape(list, [2, 3]) and reshape(list, 2, 3). Empty if the shape cannot be read, as with shape(A).
  std::optional<int> rows_asked_for(const std::vector<Tokens>& arguments) {
    if (arguments.size() < 2) return std::nullopt;
    const Tokens shape = arguments[1].subspan(arguments[1][0].opens() ? 1 : 0);
    const bool is_number = !shape.empty() && shape[0].kind == Kind::kNumber && (shape.size() == 1 || shape[1].is(","));
    return is_number ? std::optional(whole_number(shape.first(1))) : std::nullopt;
  }

  // ---- Calls

  /// A matrix of zeros needs no entries, because those that are left out are 0. A row or column keeps its length.
  Array zeros(const std::vector<Tokens>& arguments) {
    const auto is_size = [](Tokens tokens) { return tokens.size() == 1 && tokens[0].kind == Kind::kNumber; };
    Array array{1};
    if (arguments.size() != 2 || !std::ranges::all_of(arguments, is_size)) return array;
    const auto [least, most] = std::minmax({whole_number(arguments[0]), whole_number(arguments[1])});
    for (int k = 0; least == 1 && k < most; ++k) array.entries[{environment_.base + k, 0}] = "0";
    return array;
  }

  Array call(const std::string& written, const std::vector<Tokens>& arguments) {
    const std::string name = environment_.aliases.contains(written) ? environment_.aliases.at(written) : written;
    if (is_among(name, {"zero", "one"})) return Array::number(*well_known_constant(name));
    if (arguments.empty() || name.empty()) refuse_value(quote(written) + " is not known");
    if (is_among(name, {"convert", "parse", "oftype"})) return inner(arguments.back());
    if (is_fraction_type(name) && arguments.size() == 2)
      return combine(inner(arguments[0]), "/", inner(arguments[1]), environment_);
    if (is_among(name, {"pow", "power"}) && arguments.size() == 2)
      return combine(inner(arguments[0]), "^", inner(arguments[1]), environment_);
    if (is_among(name, {"svector", "vcat"}) && arguments.size() > 1)
      return literal({arguments.front().begin(), arguments.back().end()});
    if (is_among(name, {"hcat"}) && arguments.size() > 1)
      return transposed(literal({arguments.front().begin(), arguments.back().end()}));
    if (is_among(name, {"hcat"})) return inner(arguments[0]);
    if (is_among(name, {"transpose", "permutedims"})) return transposed(inner(arguments[0]));
    if (is_among(name, {"reshape"})) return reshaped(arguments);
    if (is_among(name, {"zeros"})) return zeros(arguments);
    if (const auto function = elementary_function(name)) return apply_function(*function, inner(arguments[0]));
    // Whatever takes a number in quotes can only be reading it.
    const bool reads_text =
        arguments[0].size() == 1 && arguments[0][0].kind == Kind::kString && Decimal::read(arguments[0][0].text);
    if (is_conversion(name) || is_fraction_type(name) || reads_text) return inner(arguments[0]);
    refuse_value(quote(written) + " is not known");
  }

  // ---- From the parsed expression to texts

  Array named(const std::string& name) {
    if (const Array* variable = environment_.find(name)) {
      if (!variable->failure.empty()) refuse_value(fmt::format("it uses {}, which cannot be read", quote(name)));
      environment_.spend_on(*variable);
      variable->is_referenced = true;
      return *variable;
    }
    const std::optional<std::string> constant = well_known_constant(name);
    if (!constant) refuse_value(quote(name) + " is not defined before it");
    return Array::number(*constant);
  }

  Array value(const Syntax& syntax) {
    if (syntax.kind == Syntax::Kind::kNumber) return Array::number(syntax.text);
    if (syntax.kind == Syntax::Kind::kName) {
      const size_t k = std::stoul(syntax.text.substr(1));
      return literals_.at(k) ? *literals_[k] : named(names_[k]);
    }
    if (syntax.kind != Syntax::Kind::kOperator) refuse_value("an operator is missing");
    if (syntax.operands.size() == 2)
      return combine(value(syntax.operands[0]), syntax.text, value(syntax.operands[1]), environment_);
    return combine(Array::number("0"), "-", value(syntax.operands[0]), environment_);
  }

  Environment& environment_;
  int depth_, parentheses_ = 0;
  std::vector<std::string> names_;
  std::vector<std::optional<Array>> literals_;
};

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

Array evaluate_source(Tokens tokens, Environment& environment) { return Evaluation(environment, 0).run(tokens); }

}  // namespace stagecraft

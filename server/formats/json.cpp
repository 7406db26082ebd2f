#include "server/formats/json.h"

#include <fmt/format.h>

#include <cmath>

#include "conditions/core/limits.h"
#include "conditions/method/method.h"

namespace stagecraft {
namespace {

std::string escaped_key(const std::string& key) { return (Json::json_pointer() / key.substr(0, 100)).to_string(); }

class ExactReader : public nlohmann::json_sax<Json> {
 public:
  Json root;

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(number_integer_t value) override { return add(value); }
  bool number_unsigned(number_unsigned_t value) override { return add(value); }
  bool number_float(number_float_t, const string_t& text) override { return add(text); }
  bool string(string_t& text) override { return add(std::move(text)); }
  bool binary(binary_t&) override { return false; }
  bool start_object(size_t) override { return open(Json::object()); }
  bool start_array(size_t) override { return open(Json::array()); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(string_t& name) override {
    constexpr size_t kMostKeys = 2000;  // looking a key up takes linear time
    open_.back().key = name;
    if (open_.back().value->size() >= kMostKeys)
      throw InputError("too_large", "An object may have at most 2000 keys.", pointer());
    if (!open_.back().value->contains(name)) return true;
    throw InputError("duplicate_key", fmt::format("The key {} appears twice. Keep one.", quote(name)), pointer());
  }

  bool parse_error(size_t, const std::string& token, const nlohmann::detail::exception& error) override {
    constexpr int kOverflow = 406;
    if (error.id == kOverflow) throw InputError("non_finite", quote(token) + " is not a finite number.", pointer());
    std::string reason = error.what();
    reason = reason.substr(reason.find("parse error") + 11, 300);
    throw InputError("bad_json", "The JSON is malformed" + reason + ".", pointer());
  }

 private:
  struct Level {
    Json* value;
    std::optional<std::string> key = {};
  };

  std::string pointer() const {
    std::string path;
    for (const Level& level : open_) {
      if (level.value->is_array()) path += "/" + std::to_string(level.value->size() - (&level != &open_.back()));
      if (level.key) path += escaped_key(*level.key);
    }
    return path;
  }

  Json* place(Json value) {
    if (open_.empty()) return &(root = std::move(value));
    Json& parent = *open_.back().value;
    return parent.is_array() ? &parent.emplace_back(std::move(value))
                             : &(parent[open_.back().key.value_or("")] = std::move(value));
  }
  bool add(Json value) { return place(std::move(value)) != nullptr; }
  bool open(Json container) {
    if (open_.size() >= limits::kJsonDepth) {
      throw InputError("too_large", fmt::format("The JSON is nested more than {} levels deep.", limits::kJsonDepth));
    }
    open_.push_back({place(std::move(container))});
    return true;
  }
  bool close() {
    open_.pop_back();
    return true;
  }

  std::vector<Level> open_;
};

}  // namespace

Json parse_input(const std::string& bytes) {
  const std::string text = decode_text(bytes);
  if (text.find_first_not_of(" \t\n") == std::string::npos)
    throw InputError("bad_json", "The input is empty. Give a JSON object.");
  ExactReader reader;
  Json::sax_parse(text, &reader, nlohmann::detail::input_format_t::json, true, true);
  return std::move(reader.root);
}

std::string dump(const Json& json, int indent) { return json.dump(indent, ' ', false, Json::error_handler_t::replace); }

Json error_json(const InputError& error) {
  return {{"error", {{"code", error.code()}, {"message", error.what()}, {"field", error.field()}}}};
}

Json number_json(double value) {
  // Adding 0 turns −0 into 0.
  return std::isfinite(value) ? Json(value + 0.0) : std::isnan(value) ? Json() : Json(value > 0 ? "inf" : "-inf");
}

double number_of(const Json& json) {
  if (json.is_boolean()) return json.get<bool>();
  if (json.is_string()) return std::strtod(json.get_ref<const std::string&>().c_str(), nullptr);
  return json.is_number() ? json.get<double>() : std::nan("");
}

std::string name_in(const Json& object, const std::string& otherwise) {
  const bool has_name =
      object.contains("name") && object["name"].is_string() && !object["name"].get<std::string>().empty();
  return has_name ? object["name"].get<std::string>() : otherwise;
}

std::string expression_text(const Json& value) {
  if (value.is_number()) return value.dump();
  if (!value.is_string()) {
    throw InputError("wrong_type",
                     fmt::format("Expected a number or an expression in quotes, but found {}.", quote(dump(value))));
  }
  const auto& text = value.get_ref<const std::string&>();
  const size_t first = text.find_first_not_of(" \t\n");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t\n") + 1 - first);
}

Fields::Fields(const Json& object, const std::string& what, const std::vector<std::string>& known)
    : object_(object), what_(what) {
  if (!object.is_object()) {
    throw InputError("wrong_type",
                     fmt::format("Expected {} as a JSON object, but found {}.", what, quote(dump(object))));
  }
  for (const auto& item : object.items()) {
    if (std::ranges::count(known, item.key())) continue;
    throw InputError("unknown_key",
                     fmt::format("Unknown key {} in {}. {}", quote(item.key()), what, suggestion(item.key(), known)),
                     escaped_key(item.key()));
  }
}

const Json& Fields::operator[](const std::string& key) const {
  if (!has(key))
    throw InputError("missing_key", fmt::format("The key \"{}\" is missing from {}.", key, what_), "/" + key);
  return object_[key];
}

void Fields::reject(const std::string& key, const std::string& code, const std::string& rule) const {
  const Json& value = object_[key];
  throw InputError(code,
                   fmt::format("{} is {}, but must be {}.", key,
                               quote(value.is_string() ? value.get<std::string>() : dump(value)), rule),
                   "/" + key);
}

int64_t Fields::wide_integer(const std::string& key, int64_t low, int64_t high) const {
  const Json& value = (*this)[key];
  const std::string rule = fmt::format("a whole number from {} to {}", low, high);
  const bool numeric = value.is_number() || (value.is_string() && Decimal::read(value.get<std::string>()));
  const double number = numeric ? number_of(value) : 0.5;
  if (number != std::floor(number)) reject(key, "wrong_type", rule);
  if (number < static_cast<double>(low) || number > static_cast<double>(high)) reject(key, "out_of_range", rule);
  return static_cast<int64_t>(number);
}

int Fields::integer(const std::string& key, int low, int high, std::optional<int> otherwise) const {
  return otherwise && !has(key) ? *otherwise : static_cast<int>(wide_integer(key, low, high));
}

double Fields::number(const std::string& key, double low, double high, std::optional<double> otherwise) const {
  if (otherwise && !has(key)) return *otherwise;
  const Json& value = (*this)[key];
  const std::string rule = fmt::format("a number from {:g} to {:g}", low, high);
  double number = 0;
  try {
    number = double(evaluate_number(expression_text(value)));
  } catch (const InputError&) {
    reject(key, "wrong_type", rule);
  }
  if (number < low || number > high) reject(key, "out_of_range", rule);
  return number;
}

bool Fields::flag(const std::string& key, bool otherwise) const {
  if (has(key) && !object_[key].is_boolean()) reject(key, "wrong_type", "true or false");
  return has(key) ? object_[key].get<bool>() : otherwise;
}

std::string Fields::text(const std::string& key, const std::optional<std::string>& otherwise) const {
  if (otherwise && !has(key)) return *otherwise;
  if (!(*this)[key].is_string()) reject(key, "wrong_type", "text in quotes");
  return object_[key].get<std::string>();
}

std::string Fields::choice(const std::string& key, const std::vector<std::string>& choices) const {
  std::string value = text(key, choices.front());
  if (std::ranges::count(choices, value)) return value;
  throw InputError("unknown_value", fmt::format("Unknown {} {}. {}", key, quote(value), suggestion(value, choices)),
                   "/" + key);
}

const Json& Fields::list(const std::string& key, size_t longest) const {
  static const Json none = Json::array();
  if (!has(key)) return none;
  if (!object_[key].is_array()) reject(key, "wrong_type", "a list in square brackets");
  if (object_[key].size() > longest) reject(key, "too_large", fmt::format("a list of at most {} entries", longest));
  return object_[key];
}

std::vector<std::string> Fields::texts(const std::string& key, size_t longest) const {
  std::vector<std::string> all;
  each(key, longest, [&](const Json& element) { all.push_back(expression_text(element)); });
  return all;
}

}  // namespace stagecraft

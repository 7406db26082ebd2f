#include "server/cli/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <iostream>

#include "optimizer/numerics/parallel.h"
#include "server/catalogue/catalogue.h"
#include "server/formats/method_json.h"
#include "server/import/method_file.h"

namespace stagecraft {
namespace {

std::atomic<bool> interrupt = false;

void on_signal(int signal) {
  interrupt = true;
  std::signal(signal, SIG_DFL);
}

/// The '#' that follows the name of a file. The name of a method may hold one too.
size_t last_file_mark(const std::string& name) {
  std::error_code ignored;
  size_t mark = name.rfind('#');
  while (mark != std::string::npos && name.substr(0, mark) != "-" &&
         !std::filesystem::exists(name.substr(0, mark), ignored))
    mark = mark ? name.rfind('#', mark - 1) : std::string::npos;
  return mark;
}

}  // namespace

bool is_file(const std::string& name) {
  std::error_code ignored;
  return name == "-" || name.find_first_of("/.") != std::string::npos || std::filesystem::exists(name, ignored);
}

void add_problems(const Json& arguments, Json& to) {
  for (const std::string problem : arguments.value("problems", Json::array())) {
    const std::string field = fmt::format("/problems/{}", to["problems"].size());
    to["problems"].push_back(is_file(problem) ? within(field, [&] { return parse_input(read_input(problem)); })
                                              : Json(problem));
  }
}

void clear_status() {
  if (isatty(STDERR_FILENO)) fmt::print(stderr, "\033[K");
}

void show_status(const std::string& line) {
  clear_status();
  fmt::print(stderr, "{}{}", line, isatty(STDERR_FILENO) ? "\r" : "\n");
}

void add_definitions(const Json& arguments, Json& to) {
  for (const std::string text : arguments.value("define", Json::array())) {
    const size_t mark = text.find('=');
    if (mark == std::string::npos)
      throw InputError("bad_arguments", "--define takes NAME=EXPRESSION, such as 'tau=A @ c - c^2/2'.");
    const std::string name = text.substr(0, mark);
    to["definitions"][name.substr(0, name.find_last_not_of(' ') + 1)] = text.substr(mark + 1);
  }
}

std::optional<int> integer_flag(const Json& arguments, const std::string& key, int low, int high) {
  if (!arguments.contains(key)) return std::nullopt;
  const Json only{{key, arguments[key]}};
  return Fields(only, "the flags", {key}).integer(key, low, high);
}

int threads_of(const Json& arguments) {
  return integer_flag(arguments, "threads", 1, limits::kThreads).value_or(default_threads());
}

void print(const std::string& text) {
  std::cout << text << std::flush;
  if (!std::cout) throw std::runtime_error(fmt::format("Cannot write the output: {}.", std::strerror(errno)));
}

void print(const Json& arguments, const Json& answer, const std::function<std::string(const Json&)>& for_people) {
  print(arguments.contains("json") ? dump(answer, 2) + "\n" : for_people(answer));
}

std::string read_input(const std::string& path, size_t limit) {
  std::error_code ignored;
  std::ifstream file;
  if (path != "-") file.open(path, std::ios::binary);
  if (path != "-" && (!file || std::filesystem::is_directory(path, ignored))) {
    throw InputError("not_found", fmt::format("Cannot read {}: {}.", quote(path),
                                              file ? "it is a directory" : std::strerror(errno)));
  }
  std::istream& stream = path == "-" ? std::cin : file;
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  while (bytes.size() <= limit && stream.read(buffer.data(), buffer.size()).gcount() > 0)
    bytes.append(buffer.data(), stream.gcount());
  if (bytes.size() > limit)
    throw InputError("too_large", fmt::format("{} is larger than {} MiB.", quote(path), limit >> 20));
  return bytes;
}

Method load_method(const std::string& name) { return method_argument({{"method", name}}); }

Method method_argument(const Json& arguments) {
  const std::string name = arguments["method"];
  Json given = arguments.value("reading", Json::object());
  ReadingOptions options = take_reading_options(given);
  std::error_code ignored;
  if (name == "-" || std::filesystem::exists(name, ignored)) return read_method(read_input(name), options);
  const size_t mark = last_file_mark(name);
  if (mark != std::string::npos) {
    options.selection = name.substr(mark + 1);
    return read_method(read_input(name.substr(0, mark)), options);
  }
  const bool is_path = name.find('/') != std::string::npos || name.ends_with(".json") || name.ends_with(".txt") ||
                       name.ends_with(".csv");
  return is_path && !find_in_catalogue(name) ? read_method(read_input(name), options) : catalogue_method(name);
}

void catch_interrupts() {
  std::signal(SIGINT, on_signal);
  std::signal(SIGTERM, on_signal);
}

bool interrupted() { return interrupt; }

}  // namespace stagecraft

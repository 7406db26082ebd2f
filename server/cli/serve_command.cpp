#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <thread>

#include "server/cli/executor.h"
#include "server/http/service.h"

namespace stagecraft {
namespace {

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value ? value : "";
}

std::filesystem::path default_data_directory() {
  if (!environment("XDG_DATA_HOME").empty()) return std::filesystem::path(environment("XDG_DATA_HOME")) / "stagecraft";
  if (environment("HOME").empty()) throw InputError("bad_directory", "HOME is not set, so give --data-dir.");
  return std::filesystem::path(environment("HOME")) / ".local/share/stagecraft";
}

int serve(const Json& arguments) {
  spdlog::set_default_logger(spdlog::stderr_logger_mt("stagecraft"));
  ServiceOptions options;
  options.host = arguments.value("host", options.host);
  options.port = integer_flag(arguments, "port", 0, 65535).value_or(options.port);
  options.data_directory = arguments.contains("data") ? std::filesystem::path(arguments["data"].get<std::string>())
                                                      : default_data_directory();
  options.token = arguments.value("token", environment("STAGECRAFT_TOKEN"));
  options.resources = {threads_of(arguments), slurm_options(arguments, options.data_directory / "slurm")};
  std::signal(SIGXFSZ, SIG_IGN);  // a file size limit is then an error like any other full disk
  catch_interrupts();
  const Service service(options);
  const std::string url = fmt::format(
      options.host.find(':') == std::string::npos ? fmt::runtime("http://{}:{}") : fmt::runtime("http://[{}]:{}"),
      options.host, service.port());
  print(arguments.contains("json") ? dump({{"url", url}}) + "\n"
                                   : fmt::format("Stagecraft is listening on {}\nIts data is in {}. Ctrl-C stops it.\n",
                                                 url, options.data_directory.string()));
  while (!interrupted()) std::this_thread::sleep_for(std::chrono::milliseconds(50));
  spdlog::info("Stopping. Unfinished jobs resume at the next start.");
  return kDone;
}

}  // namespace

Command serve_command() {
  std::vector<Parameter> flags{
      {"--host", "/host", "127.0.0.1 by default. Any address beyond loopback needs a token"},
      {"--port", "/port", "8080 by default; 0 takes a free one"},
      {"--data-dir", "/data", "Where jobs and methods are kept; ~/.local/share/stagecraft by default"},
      {"--token", "/token", "The bearer token. STAGECRAFT_TOKEN keeps it out of the process list"},
      kThreads};
  flags.insert(flags.end(), kExecutorFlags.begin(), kExecutorFlags.end());
  return {"serve", flags, serve, "Run the REST service and the page"};
}

}  // namespace stagecraft

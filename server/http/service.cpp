#include "server/http/service.h"

#include <arpa/inet.h>
#include <spdlog/spdlog.h>
#include <zlib.h>

#include <semaphore>

#include "conditions/core/deadline.h"
#include "conditions/core/interruption.h"
#include "conditions/core/limits.h"
#include "server/http/api.h"
#include "server/http/bounded_server.h"
#include "server/resources/resources.h"

namespace stagecraft {
namespace {

using httplib::Response;

constexpr int kStreams = BoundedServer::kConnections / 2;
/// After this a request is refused. An operation with a partial result has given that long before.
constexpr int kMostSeconds = 120;
constexpr std::string_view kPrefix = "/api/v1";

bool is_loopback(const std::string& host) {
  in_addr address{};
  return host == "localhost" || host == "::1" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &address) == 1 && ntohl(address.s_addr) >> 24 == 127);
}

/// Takes as long whichever byte differs.
bool same_secret(const std::string& given, const std::string& expected) {
  size_t difference = given.size() ^ expected.size();
  for (size_t k = 0; k < given.size(); ++k)
    difference |= static_cast<unsigned char>(given[k] ^ expected[k % expected.size()]);
  return difference == 0;
}

void refuse(Response& response, int status, const InputError& error) {
  response.status = status;
  response.set_content(dump(error_json(error)), "application/json");
}

int status_of(const InputError& error) {
  return error.code() == "not_found" && error.field().empty() ? 404 : error.code() == "no_result" ? 409 : 400;
}

/// Whether the path fits the route's. `id` gets what stands for {id}.
bool matches(std::string_view route, std::string_view path, std::string& id) {
  const size_t hole = route.find("{id}");
  if (hole == std::string_view::npos) return route == path;
  const std::string_view tail = route.substr(hole + 4);
  if (path.size() <= hole + tail.size() || !path.starts_with(route.substr(0, hole)) || !path.ends_with(tail))
    return false;
  id = path.substr(hole, path.size() - hole - tail.size());
  return id.find('/') == std::string::npos;
}

/// Whether the stream was whole. It stops a byte past the limit on input.
bool expand(std::string& body) {
  constexpr int kGzipOrZlib = 32 + MAX_WBITS;
  std::string expanded(limits::kInputBytes + 1, '\0');
  z_stream stream{};
  stream.next_in = reinterpret_cast<Bytef*>(body.data());
  stream.avail_in = body.size();
  stream.next_out = reinterpret_cast<Bytef*>(expanded.data());
  stream.avail_out = expanded.size();
  const bool is_whole = inflateInit2(&stream, kGzipOrZlib) == Z_OK && inflate(&stream, Z_FINISH) == Z_STREAM_END;
  const bool has_more = stream.avail_in > 0;
  body = expanded.substr(0, stream.total_out);
  inflateEnd(&stream);
  return is_whole && !has_more;
}

void serve_page(const httplib::Request& request, Response& response) {
  static const std::map<std::string, std::string> types{{".html", "text/html; charset=utf-8"},
                                                        {".js", "text/javascript; charset=utf-8"},
                                                        {".css", "text/css; charset=utf-8"},
                                                        {".svg", "image/svg+xml"}};
  const std::string path = "web" + (request.path == "/" ? "/index.html" : request.path);
  const auto file = resources().find(path);
  if (file == resources().end() || !types.contains(std::filesystem::path(path).extension())) {
    return refuse(response, 404,
                  {"not_found", request.path == "/"
                                    ? "This build has no page. The API is under /api/v1."
                                    : "There is nothing at " + quote(request.path) + ". The API is under /api/v1."});
  }
  response.set_content(file->second.data(), file->second.size(), types.at(std::filesystem::path(path).extension()));
}

}  // namespace

class Service::Parts {
 public:
  explicit Parts(const ServiceOptions& options)
      : options_(options),
        store_(options.data_directory),
        port_(server_.bind(options.host, options.port)),
        queue_(store_, options.resources) {
    server_.set_default_headers(
        {{"Content-Security-Policy",
          "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; object-src 'none'; "
          "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
         {"X-Content-Type-Options", "nosniff"},
         {"Referrer-Policy", "same-origin"},
         {"Cache-Control", "no-cache"}});
    server_.set_pre_routing_handler([this](const httplib::Request& request, Response& response) {
      const bool admitted = admit(request, response);
      if (admitted && request.method == "POST") return httplib::Server::HandlerResponse::Unhandled;
      if (admitted) dispatch(request, "", response);
      return httplib::Server::HandlerResponse::Handled;
    });
    server_.Post(".*", [this](const httplib::Request& request, Response& response, const httplib::ContentReader& read) {
      receive(request, response, read);
    });
    server_.set_error_handler([](const httplib::Request&, Response& response) {
      if (response.body.empty())
        refuse(response, response.status, {"bad_request", "The request is malformed, too long or too slow."});
    });
    listener_ = std::thread([this] { server_.listen_after_bind(); });
    while (!server_.is_running()) std::this_thread::yield();
  }

  int port() const { return port_; }

  ~Parts() {
    server_.shut_down();
    listener_.join();
  }

 private:
  bool admit(const httplib::Request& request, Response& response) const {
    const std::string host = request.get_header_value("Host"), origin = request.get_header_value("Origin");
    // A foreign Host is a name that someone has rebound to this machine; a foreign Origin is another site's script.
    if (is_loopback(options_.host) && !is_loopback(host.ends_with(']') ? host : host.substr(0, host.rfind(':')))) {
      return refuse(response, 403,
                    {"forbidden", "This server answers to localhost only, not to the Host " + quote(host) + "."}),
             false;
    }
    if (is_loopback(options_.host) && request.has_header("Origin") && origin != "http://" + host) {
      return refuse(response, 403, {"forbidden", "Requests from the Origin " + quote(origin) + " are not allowed."}),
             false;
    }
    const bool open = options_.token.empty() || !request.path.starts_with(kPrefix) || request.path == "/api/v1/health";
    if (!open && !same_secret(request.get_header_value("Authorization"), "Bearer " + options_.token)) {
      response.set_header("WWW-Authenticate", "Bearer");
      return refuse(response, 401,
                    {"unauthorized", "This server needs its token, as the header Authorization: Bearer TOKEN."}),
             false;
    }
    if (request.path.size() > 512)
      return refuse(response, 414, {"too_large", "The path is longer than 512 bytes."}), false;
    if (std::strtoull(request.get_header_value("Content-Length").c_str(), nullptr, 10) > limits::kInputBytes)
      return refuse(response, 413, too_large()), false;
    return true;
  }

  static InputError too_large() {
    return {"too_large", fmt::format("The body is larger than {} MiB.", limits::kInputBytes >> 20)};
  }

  /// The limit holds for what the body expands to.
  void receive(const httplib::Request& request, Response& response, const httplib::ContentReader& read) {
    std::string body;
    bool complete =
        read([&](const char* data, size_t size) { return body.append(data, size).size() <= limits::kInputBytes; });
    if (complete && request.has_header(BoundedServer::kCompressed)) complete = expand(body);
    if (body.size() > limits::kInputBytes) return refuse(response, 413, too_large());
    if (!complete)
      return refuse(response, 400, {"bad_request", "The body is malformed or cut short, or did not arrive in time."});
    BoundedServer::body_was_read();
    // Each of these may compute for a while and hold much memory. Cancelling must never wait behind them.
    if (request.path.ends_with("/cancel")) return dispatch(request, "", response);
    const StopCheck is_abandoned = [this, has_hung_up = BoundedServer::hang_up_check()] {
      return server_.closing() || has_hung_up();
    };
    const StopCheck is_over = stop_after(kMostSeconds, is_abandoned);
    while (!computing_.try_acquire_for(std::chrono::milliseconds(100))) {
      if (is_over()) return refuse(response, 503, out_of_time());
    }
    const std::shared_ptr<void> release(nullptr, [this](void*) { computing_.release(); });
    const Interruptible interruptible(is_over);
    dispatch(request, std::move(body), response, is_abandoned);
  }

  InputError out_of_time() const {
    return {"out_of_time", server_.closing()
                               ? "The server is shutting down."
                               : fmt::format("The request was not answered within the limit of {} s.", kMostSeconds)};
  }

  void dispatch(const httplib::Request& request, std::string body, Response& response,
                const StopCheck& is_abandoned = {}) {
    const std::string method = request.method == "HEAD" ? "GET" : request.method;
    if (!request.path.starts_with(kPrefix) && method == "GET") return serve_page(request, response);
    Call call{"", {request.params.begin(), request.params.end()}, std::move(body), is_abandoned};
    std::vector<std::string> allowed;
    for (const Route& route : routes_) {
      call.id.clear();
      if (!request.path.starts_with(kPrefix) ||
          !matches(route.path, std::string_view(request.path).substr(kPrefix.size()), call.id))
        continue;
      if (route.method == method) return respond(route, call, response);
      allowed.push_back(route.method);
    }
    if (allowed.empty())
      return refuse(response, 404,
                    {"not_found", "There is no route " + quote(request.path) + ". /api/v1/openapi.json lists them."});
    response.set_header("Allow", join(allowed));
    refuse(response, 405, {"method_not_allowed", "This route takes " + join(allowed) + "."});
  }

  void respond(const Route& route, const Call& call, Response& response) {
    try {
      Answer answer = route.answer(call);
      response.status = answer.status;
      for (const auto& [name, value] : answer.headers) response.set_header(name, value);
      if (answer.next_events) return stream(std::move(answer), response);
      if (answer.status != 204) response.set_content(answer.body, answer.media_type);
    } catch (const InputError& error) {
      refuse(response, status_of(error), error);
    } catch (const Interrupted& interrupted) {
      spdlog::info("{} {}: {}", route.method, route.path, interrupted.what());
      refuse(response, 503, out_of_time());
    } catch (const QueueFull& error) {
      refuse(response, 429, {"queue_full", error.what()});
    } catch (const StorageError& error) {
      spdlog::error("{}", error.what());
      refuse(response, error.disk_full ? 507 : 500, {"storage", error.what()});
    } catch (const std::exception& error) {
      spdlog::error("{} {}: {}", route.method, route.path, error.what());
      refuse(response, 500, {"failure", error.what()});
    }
  }

  void stream(Answer answer, Response& response) {
    const std::shared_ptr<void> release(nullptr, [this](void*) { --streams_; });
    if (++streams_ > kStreams)
      return refuse(
          response, 429,
          {"too_many_streams", fmt::format("{} event streams are open, which is the limit. Poll the job.", kStreams)});
    response.set_chunked_content_provider(answer.media_type, [this, release, next = answer.next_events, idle = 0](
                                                                 size_t, httplib::DataSink& sink) mutable {
      std::string events;
      bool more = false;
      try {
        more = next(events) && !server_.closing();
      } catch (const std::exception& error) {
        spdlog::error("Event stream: {}", error.what());
      }
      idle = events.empty() ? idle + 1 : 0;
      if (idle % 100 == 99) events = ":\n\n";  // keeps proxies from closing it
      if (!sink.is_writable() || (!events.empty() && !sink.write(events.data(), events.size()))) return false;
      more ? std::this_thread::sleep_for(std::chrono::milliseconds(100)) : sink.done();
      return true;
    });
  }

  ServiceOptions options_;
  Store store_;
  BoundedServer server_;
  int port_;
  JobQueue queue_;
  std::vector<Route> routes_ = api_routes(store_, queue_);
  std::counting_semaphore<> computing_{16};
  std::atomic<int> streams_ = 0;
  std::thread listener_;
};

Service::Service(const ServiceOptions& options) {
  if (options.token.empty() && !is_loopback(options.host)) {
    throw InputError(
        "token_required",
        fmt::format(
            "Beyond loopback the server needs a bearer token. Set STAGECRAFT_TOKEN, or give --token, to listen on {}.",
            options.host));
  }
  parts_ = std::make_unique<Parts>(options);
}

Service::~Service() = default;

int Service::port() const { return parts_->port(); }

}  // namespace stagecraft

#include "server/http/bounded_server.h"

#include <fmt/format.h>
#include <poll.h>
#include <pthread.h>

#include "conditions/core/deadline.h"
#include "conditions/core/error.h"
#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

using std::chrono::seconds;

constexpr size_t kHeaderBytes = 32 << 10;
constexpr seconds kIdleTime{5}, kHeaderTime{10}, kBodyTime{30}, kWriteTime{30};

thread_local bool body_read = false;
thread_local socket_t client = -1;

bool has_hung_up(socket_t socket) {
  char byte = 0;
  const ssize_t received = recv(socket, &byte, 1, MSG_PEEK | MSG_DONTWAIT);
  return received == 0 || (received < 0 && errno == ECONNRESET);
}

// The library matches Range with std::regex, which recurses on every character. Under `ulimit -s unlimited`, as is
// usual on clusters, threads get 2 MiB of stack, and a long header would overflow it.
void give_threads_room() {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 16 << 20);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

/// A socket on which each part of a request has a budget of bytes and of time.
class BudgetedStream : public httplib::Stream {
 public:
  BudgetedStream(socket_t socket, const std::atomic<bool>& closing) : socket_(socket), closing_(closing) {}

  void allow(size_t bytes, seconds time) {
    budget_ = bytes;
    deadline_ = Clock::now() + time;
  }

  // Which of these the library asks for depends on its version, so none says "override".
  // NOLINTBEGIN(modernize-use-override)
  bool is_readable() const { return begin_ < end_ || wait_for(POLLIN, deadline_); }
  bool wait_readable() const { return is_readable(); }
  bool wait_writable() const { return is_writable(); }
  time_t duration() const { return 0; }
  bool is_writable() const { return !has_hung_up(socket_); }
  // NOLINTEND(modernize-use-override)

  ssize_t read(char* target, size_t size) override {
    if (budget_ == 0 || Clock::now() > deadline_ || !is_readable()) return exhausted = true, -1;
    if (begin_ == end_) {
      const ssize_t received = recv(socket_, buffer_.data(), buffer_.size(), 0);
      if (received <= 0) return received;
      begin_ = 0, end_ = received;
    }
    size = std::min({size, end_ - begin_, budget_});
    std::copy_n(&buffer_[begin_], size, target);
    begin_ += size, budget_ -= size;
    return static_cast<ssize_t>(size);
  }

  ssize_t write(const char* data, size_t size) override {
    const Clock::time_point deadline = Clock::now() + kWriteTime;
    for (size_t done = 0; done < size;) {
      const ssize_t sent = send(socket_, data + done, size - done, MSG_NOSIGNAL | MSG_DONTWAIT);
      if (sent < 0 && (errno != EAGAIN || !wait_for(POLLOUT, deadline))) return -1;
      done += std::max<ssize_t>(sent, 0);
    }
    return static_cast<ssize_t>(size);
  }

  void get_remote_ip_and_port(std::string&, int&) const override {}
  void get_local_ip_and_port(std::string&, int&) const override {}
  socket_t socket() const override { return socket_; }

  bool exhausted = false;

 private:
  bool wait_for(short event, Clock::time_point deadline) const {
    pollfd request{socket_, event, 0};
    while (!closing_ && Clock::now() < deadline) {
      if (poll(&request, 1, 100) > 0) return true;
    }
    return false;
  }

  socket_t socket_;
  const std::atomic<bool>& closing_;
  std::array<char, 16384> buffer_{};
  size_t begin_ = 0, end_ = 0, budget_ = 0;
  Clock::time_point deadline_;
};

}  // namespace

/// At the limit, new connections wait in the listen backlog.
class BoundedServer::ThreadPerConnection : public httplib::TaskQueue {
 public:
  /// Nothing before version 0.15, and since then whether the task was taken.
  using Taken = decltype(std::declval<httplib::TaskQueue>().enqueue({}));

  Taken enqueue(std::function<void()> serve) override {
    std::unique_lock lock(mutex_);
    freed_.wait(lock, [&] { return open_ < kConnections; });
    ++open_;
    std::thread([this, serve = std::move(serve)] {
      serve();
      const std::lock_guard done(mutex_);
      --open_;
      freed_.notify_all();
    }).detach();
    return Taken(true);
  }
  void shutdown() override {
    std::unique_lock lock(mutex_);
    freed_.wait(lock, [&] { return open_ == 0; });
  }

 private:
  std::mutex mutex_;
  std::condition_variable freed_;
  int open_ = 0;
};

BoundedServer::BoundedServer() {
  give_threads_room();
  new_task_queue = [] { return new ThreadPerConnection; };
  set_tcp_nodelay(true);
  set_socket_options([](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    fcntl(socket, F_SETFD, FD_CLOEXEC);
  });
}

int BoundedServer::bind(const std::string& host, int port) {
  const int bound = port == 0 ? bind_to_any_port(host) : bind_to_port(host, port) ? port : -1;
  if (bound < 0) {
    throw InputError("in_use", fmt::format("Cannot listen on {}:{}. The port is in use or the address is not this "
                                           "machine's. Give another --port or --host.",
                                           host, port));
  }
  ::listen(svr_sock_, 1024);  // the library's backlog is 5
  return bound;
}

void BoundedServer::shut_down() {
  closing_ = true;
  stop();
}

void BoundedServer::body_was_read() { body_read = true; }

std::function<bool()> BoundedServer::hang_up_check() {
  return [socket = client] { return has_hung_up(socket); };
}

// From version 0.18 on it also wants the two ends' addresses, which no route reads.
template <class Self>
bool BoundedServer::serve_one(Self& self, httplib::Stream& stream, bool& closed, const Preparation& prepare) {
  if constexpr (requires { self.process_request(stream, false, closed, prepare); }) {
    return self.process_request(stream, false, closed, prepare);
  } else {
    return self.process_request(stream, "", 0, "", 0, false, closed, prepare);
  }
}

bool BoundedServer::process_and_close_socket(socket_t socket) {
  BudgetedStream stream(socket, closing_);
  client = socket;
  bool has_body = false;
  const auto after_headers = [&](httplib::Request& request) {
    has_body = request.has_header("Transfer-Encoding") ||
               request.get_header_value("Content-Length").find_first_not_of('0') != std::string::npos;
    // Without a length the library would read a POST until the client hangs up.
    if (!has_body && !request.has_header("Content-Length")) request.set_header("Content-Length", "0");
    // Its ranges copy the body once each, and its Brotli is too slow for answers that are made on demand.
    request.ranges.clear();
    request.headers.erase("Accept-Encoding");
    request.headers.erase("Content-Type");  // every body is read as it is, whatever curl calls it
    // The library takes a gzip stream that breaks off for a whole one, so the service expands these itself.
    const std::string coding = request.get_header_value("Content-Encoding");
    request.headers.erase(kCompressed);
    if (coding == "gzip" || coding == "deflate") {
      request.headers.erase("Content-Encoding");
      request.set_header(kCompressed, coding);
    }
    stream.allow(2 * limits::kInputBytes, kBodyTime);
  };
  for (bool closed = false; !closed;) {
    stream.allow(kHeaderBytes, kIdleTime);
    if (!stream.is_readable()) break;
    stream.allow(kHeaderBytes, kHeaderTime);
    body_read = false;
    has_body = true;  // until the headers are known to be sound
    if (!serve_one(*this, stream, closed, after_headers) || stream.exhausted || (has_body && !body_read)) break;
  }
  // Closing with unread data would reset the connection before the client has read the refusal.
  ::shutdown(socket, SHUT_WR);
  stream.allow(4 * limits::kInputBytes, seconds(has_body && !body_read ? 2 : 0));
  for (std::array<char, 16384> discarded; stream.read(discarded.data(), discarded.size()) > 0;) continue;
  close(socket);
  return true;
}

}  // namespace stagecraft

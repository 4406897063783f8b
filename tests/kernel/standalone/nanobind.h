// Stands in for nanobind, so that bindings.cpp builds into a program that needs no Python. The
// program answers calls on its standard input; program.py is the other end.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <tuple>
#include <vector>

namespace nanobind {

using ssize_t = int64_t;
struct gil_scoped_release {
    ~gil_scoped_release() {}
};
struct c_contig {};
namespace device {
struct cpu {};
}  // namespace device
template <ssize_t...>
struct shape {};

struct bytes : std::string {
    bytes(const char* data, size_t size) : std::string(size ? data : "", size) {}
};
using tuple = std::vector<std::string>;

template <class... Parts>
tuple make_tuple(Parts... parts) {
    return {parts...};
}

inline void receive(void* to, size_t size) {
    if (size && std::fread(to, size, 1, stdin) != 1) std::exit(0);
}

inline int64_t receive_number() {
    int64_t number;
    receive(&number, sizeof number);
    return number;
}

inline void send_number(int64_t number) { std::fwrite(&number, sizeof number, 1, stdout); }

inline void send(const void* from, size_t size) {
    send_number(size);
    std::fwrite(from, 1, size, stdout);
}

// An array, text or double, in memory of exactly its size, so that a sanitizer sees any overrun.
struct Argument {
    Argument() : extents(receive_number()) {
        for (int64_t& extent : extents) extent = receive_number();
        size = receive_number();
        void* memory;
        if (posix_memalign(&memory, 64, size)) std::abort();
        data.reset(memory, std::free);
        receive(memory, size);
    }

    template <class T>
    T as() const {
        if constexpr (std::is_arithmetic_v<T>) {
            return T(*static_cast<double*>(data.get()));
        } else if constexpr (std::is_same_v<T, std::string>) {
            return T(static_cast<char*>(data.get()), size);
        } else {
            return T{*this};
        }
    }

    std::vector<int64_t> extents;
    size_t size;
    std::shared_ptr<void> data;
};

template <class T, class...>
struct ndarray {
    T* data() const { return static_cast<T*>(argument.data.get()); }
    size_t size() const { return argument.size / sizeof(T); }
    size_t shape(int axis) const { return argument.extents.at(axis); }
    T& operator()(size_t index) const { return data()[index]; }

    Argument argument;
};

class Server {
  public:
    template <class Result, class... Parameters>
    void def(const char* name, Result (*function)(Parameters...)) {
        functions_[name] = [=](const Argument* next) -> tuple {
            std::tuple<std::decay_t<Parameters>...> values{
                next++->as<std::decay_t<Parameters>>()...};
            if constexpr (std::is_void_v<Result>) {
                return std::apply(function, values), tuple{};
            } else {
                return tuple{std::apply(function, values)};
            }
        };
    }

    // An answer is an error message or none, the results, and the arguments as they now are.
    [[noreturn]] void serve() {
        for (;;) {
            const std::vector<Argument> call(receive_number());
            std::string error;
            tuple results;
            try {
                results = functions_.at(call[0].as<std::string>())(call.data() + 1);
            } catch (const std::invalid_argument& refusal) {
                error = refusal.what();
            }
            send(error.data(), error.size());
            send_number(results.size());
            for (const std::string& result : results) send(result.data(), result.size());
            for (const Argument& argument : call) send(argument.data.get(), argument.size);
            std::fflush(stdout);
        }
    }

  private:
    std::map<std::string, std::function<tuple(const Argument*)>> functions_;
};

}  // namespace nanobind

#define NB_MODULE(name, module)                   \
    static void define(nanobind::Server& module); \
    int main() {                                  \
        nanobind::Server server;                  \
        define(server);                           \
        server.serve();                           \
    }                                             \
    static void define(nanobind::Server& module)

// Compiled kernels on disk. A damaged or unwritable cache costs time and nothing else.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <thetasweep/output.hpp>

namespace thetasweep::backend {

// May turn down a stored binary. It is also given the file, which has a few more bytes at its end.
using IsUsable = std::function<bool(const std::string&, const std::filesystem::path&)>;

// The binary stored under `key`, which must hold all that it depends on.
std::optional<std::string> findCached(const std::string& key, std::string_view extension, const IsUsable& isUsable);

// That binary; else compile(), which is then stored.
std::string cached(const std::string& key, std::string_view extension, const std::function<std::string()>& compile,
                   const IsUsable& isUsable, const Monitor& monitor);

// A count that all processes share. Without a cache it stays 0.
class SharedCount {
 public:
  explicit SharedCount(const std::string& key);

  std::uintmax_t read() const;
  void add(std::size_t amount) const;

 private:
  std::string name_;
};

}  // namespace thetasweep::backend

// The numbers that a Spec stands for. A range is never stored.
#pragma once

#include <cmath>
#include <string_view>
#include <thetasweep/ensemble.hpp>

#include "host/backend/device_column.hpp"
#include "host/io/record.hpp"
#include "kernels/axes.hpp"

namespace thetasweep::engine {

using kernel::Index;

class Values {
 public:
  // `what` names the flag in messages. Throws InputError.
  Values(const Spec& spec, std::string_view what);
  // Of our own making, and so unchecked.
  explicit Values(std::vector<double> list) : count_(std::ssize(list)), list_(std::move(list)) {}
  explicit Values(std::shared_ptr<const backend::DeviceColumn> onDevice)
      : a_(onDevice->survey.finite.low),
        b_(onDevice->survey.finite.high),
        count_(onDevice->survey.finite.count),
        onDevice_(std::move(onDevice)) {}

  void warnIfSuspect(const Monitor& monitor) const;

  // One number, as opposed to a list or a range that happens to have one.
  bool isSingle() const { return single_; }
  bool isRandom() const;
  bool isLogarithmic() const;
  // Whether neighbouring points may lie far apart.
  bool isScattered() const;
  Index count() const { return count_; }

  void draw(Index samples, std::uint64_t stream);
  // After draw(). There are Sobol numbers for each draw that the variants need, if that is the sampling.
  void arrange(kernel::Draws draws, std::vector<double> sobolNumbers);
  std::uint64_t stream() const { return stream_; }
  // Rounds the points of a range. False if a listed number is not whole.
  bool makeWhole();
  // Kernels then get the bits that the host computes.
  void computeOnHost() { onHost_ = true; }

  double operator[](Index point) const;
  // Bounds on all the points.
  double low() const;
  double high() const;

  // Null unless it lists them on a GPU.
  const Column* onDevice() const { return onDevice_ ? &onDevice_->column : nullptr; }

  // Appends what it lists to `lists`, unless the batch reads that where it lies.
  kernel::AxisColumn column(Index stride, std::vector<double>& lists, bool staysOnDevice = false) const;
  io::Json toJson() const;

 private:
  void parse(const std::string& text, std::string_view what);
  void join(const std::vector<std::string_view>& ranges, std::string_view what);

  kernel::Spacing spacing_ = kernel::Spacing::kListed;
  double a_ = 0, b_ = 0;
  Index count_ = 1;
  std::uint64_t stream_ = 0;
  kernel::Draws draws_;
  std::vector<double> list_;                               // the points, or the Sobol numbers
  std::shared_ptr<const backend::DeviceColumn> onDevice_;  // in place of that list, with its ends in a_ and b_
  std::string text_, warning_;
  bool single_ = false;
  bool whole_ = false;
  bool onHost_ = false;
};

}  // namespace thetasweep::engine

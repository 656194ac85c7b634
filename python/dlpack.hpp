// Columns on a GPU, to and from DLPack's capsules. The package keeps the rules for streams.
#pragma once

#include "host/support/cells.hpp"
#include "python/arguments.hpp"

namespace thetasweep::python {

// It holds the producer's array, and comes after the work on the legacy default stream.
inline Column columnOfCapsule(const std::string& name, const nb::ndarray<nb::ro>& array) {
  using Type = Column::Type;
  const std::array<std::pair<nb::dlpack::dtype, Type>, 5> types{{{nb::dtype<double>(), Type::real},
                                                                 {nb::dtype<float>(), Type::single},
                                                                 {nb::dtype<std::int64_t>(), Type::integer},
                                                                 {nb::dtype<std::uint8_t>(), Type::boolean},
                                                                 {nb::dtype<bool>(), Type::boolean}}};
  const auto* type = std::ranges::find_if(types, [&](const auto& known) { return known.first == array.dtype(); });
  if (type == types.end())
    throw InputError("on a GPU, the column '" + name +
                     "' must hold float64, float32, int64, uint8 or bool; convert it");
  if (array.ndim() != 1) throw InputError("the column '" + name + "' must be one-dimensional; ravel() makes it so");
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): a table of parameters is only read
  void* data = const_cast<void*>(array.data());
  return {name,
          type->second,
          {},
          {},
          DeviceArray{data, static_cast<std::int64_t>(array.size()), array.device_id(), nullptr, array.stride(0),
                      std::make_shared<nb::ndarray<nb::ro>>(array)}};
}

// It holds the column's memory.
inline nb::ndarray<> capsuleOf(const Column& column, const std::vector<std::size_t>& shape) {
  const DeviceArray& array = column.onDevice.value();
  nb::dlpack::dtype type;
  withCellType(column.type, [&]<class T>(T /*cell*/) { type = nb::dtype<T>(); });
  const nb::capsule owner(new std::shared_ptr<void>(array.owner),
                          [](void* held) noexcept { delete static_cast<std::shared_ptr<void>*>(held); });
  return {array.data, shape.size(), shape.data(), owner, nullptr, type, nb::device::cuda::value, array.device};
}

}  // namespace thetasweep::python

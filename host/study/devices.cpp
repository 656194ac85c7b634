#include <cmath>

#include "host/backend/local_devices.hpp"
#include "host/engine/options/output_checks.hpp"
#include "host/io/table_builder.hpp"
#include "host/io/table_writer.hpp"
#include "host/support/monitor.hpp"
#include "host/support/plugins.hpp"

namespace thetasweep {

std::string version() { return THETASWEEP_VERSION; }

std::string backEnds() {
  return std::string("cpu") + (hasPlugin("cuda") ? ", cuda" : "") + (hasPlugin("mpi") ? ", mpi" : "");
}

Table devices(const Output& output, const Monitor& monitor) {
  engine::validate(output, monitor);
  std::string whyNoGpu;
  io::TableBuilder table;
  for (const backend::DeviceInfo& device : backend::listDevices(whyNoGpu)) {
    table.addRow().text("device", device.id).text("name", device.name).integer("units", device.units);
    table.integer("memory_mb", std::floor(device.memoryBytes / 0x1p20))
        .text("detail", (device.usable ? "" : "not supported: ") + device.detail);
  }
  if (!whyNoGpu.empty()) note(monitor, whyNoGpu);
  return io::writeTable(table.build(), output, io::newRecord("devices"));
}

}  // namespace thetasweep

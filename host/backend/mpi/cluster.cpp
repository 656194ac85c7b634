#include "host/backend/mpi/cluster.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <future>

#include "host/backend/mpi/transport.hpp"
#include "host/backend/mpi/wire.hpp"
#include "host/support/environment.hpp"
#include "host/support/fail.hpp"
#include "host/support/file.hpp"
#include "host/support/hash.hpp"
#include "host/support/launcher.hpp"
#include "host/support/monitor.hpp"
#include "host/support/plugins.hpp"
#include "host/support/text.hpp"

// Tag 0 carries a job and the answer to it. Tag 1 + k carries the chunks and results of a rank's
// worker k. An empty message ends what its tag is for.
namespace thetasweep::backend::mpi {
namespace {

constexpr int kJobTag = 0;

// MPI belongs to the process, so this does too.
std::unique_ptr<Transport> transport;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

// A rank can start MPI once, and a second start aborts. The first leaves a mark in the directory that the launcher
// keeps for the job.
void markStart() {
  const auto directory = environment("PMIX_SERVER_TMPDIR");
  const auto job = environment("PMIX_NAMESPACE");
  const auto rank = environment("PMIX_RANK");
  if (!directory || !job || !rank) return;
  const std::string mark = fmt::format("{}/thetasweep-{}", *directory, fingerprint(*job + " " + *rank));
  const int descriptor = ::open(mark.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (descriptor >= 0) {
    ::close(descriptor);
  } else if (errno == EEXIST) {
    runFailed(
        "an earlier call in this launch has used MPI, which starts once per rank; give each call its own mpirun, or "
        "set THETASWEEP_MPI=0 so that each rank runs alone");
  }
}

// On the first rank, a message if any other has different ones.
std::string compareArguments(const std::vector<std::string>& arguments) {
  const std::string own = fmt::format("{}", fmt::join(arguments, std::string_view("\0", 1)));
  if (transport->rank != 0) transport->send(0, kJobTag, own);
  std::string difference;
  for (int rank = 1; transport->rank == 0 && rank < transport->size; ++rank) {
    const std::string other = transport->receive(rank, kJobTag);
    if (other == own || !difference.empty()) continue;
    const auto ours = split(own, '\0');
    const auto theirs = split(other, '\0');
    const auto [here, there] = std::mismatch(ours.begin(), ours.end(), theirs.begin(), theirs.end());
    difference = fmt::format(
        "rank {} was given {} where rank 0 was given {}; ranks share one command, so give them the same arguments, or "
        "run each alone with --shard or THETASWEEP_MPI=0",
        rank, there == theirs.end() ? "nothing" : quote(*there), here == ours.end() ? "nothing" : quote(*here));
  }
  return difference;
}

void disconnect() {
  for (int rank = 1; transport && transport->rank == 0 && rank < transport->size; ++rank)
    transport->send(rank, kJobTag, "");
  transport.reset();
}

void connect() {
  std::string whyNot;
  void* entry = openPlugin("mpi", RTLD_NOW | RTLD_GLOBAL, whyNot);
  if (entry == nullptr) {
    runFailed("this runs under an MPI launcher, but {}; use --shard or THETASWEEP_MPI=0, or build with MPI installed",
              hasPlugin("mpi") ? whyNot : "this build has no MPI");
  }
  markStart();
  const std::string others = signOfOtherRanks();  // MPI's start changes the environment
  transport.reset(reinterpret_cast<OpenTransport>(entry)());
  if (!transport) runFailed("this MPI library lacks MPI_THREAD_SERIALIZED; use --shard or THETASWEEP_MPI=0");
  if (transport->size > 1 || others.empty()) return;
  transport.reset();
  runFailed(
      "the launcher has started several processes ({}), but this build's MPI sees only one, so each would run all the "
      "work; use the mpirun of that MPI, or give each process its own --shard, or set THETASWEEP_MPI=0",
      printable(others));
}

// Held by the workers of the batch that has the other ranks.
std::shared_ptr<void> leaseRanks() {
  static std::atomic<bool> taken = false;
  if (taken.exchange(true)) return nullptr;
  return {&taken, [](std::atomic<bool>* flag) { *flag = false; }};
}

// A request is a chunk to compute or a slice to fetch. An answer is an error, or else any result. That of a chunk with
// only one slice comes unasked.
enum class Request : char { compute, fetch };

class RemoteWorker : public Worker {
 public:
  RemoteWorker(const Workers& device, int tag, std::shared_ptr<void> lease)
      : rank_(device.rank),
        tag_(tag),
        slice_(device.sizes.slice),
        buffers_(device.sizes.buffers),
        lease_(std::move(lease)) {}
  RemoteWorker(const RemoteWorker&) = delete;
  RemoteWorker& operator=(const RemoteWorker&) = delete;
  ~RemoteWorker() override { transport->send(rank_, tag_, ""); }

  void compute(const Chunk& chunk, const std::stop_token& /*stop*/) override {
    const ListedTimes none;
    Writer request;
    request(Request::compute);
    transferChunk(request, chunk, chunk.listed ? *chunk.listed : none);
    unasked_ = ask(request);
    if (chunk.count > slice_) unasked_.reset();
  }

  Result fetch(const Slice& slice) override {
    Writer request;
    request(Request::fetch, slice);
    Reader answer = unasked_ ? std::move(*unasked_) : ask(request);
    auto& [rows, packed, ranked] = buffers_.at(slice.buffer);
    Result result;
    transferResult(answer, result, rows, packed, ranked);
    result.rows = rows.empty() ? nullptr : rows.data();
    result.packed = packed;
    result.ranked = ranked;
    return result;
  }

 private:
  Reader ask(const Writer& request) const {
    transport->send(rank_, tag_, request.bytes);
    Reader answer(transport->receive(rank_, tag_));
    std::string error;
    answer(error);
    if (!error.empty()) runFailed("rank {}: {}", rank_, error);
    return answer;
  }

  int rank_, tag_;
  Index slice_;
  std::vector<std::tuple<std::vector<double>, std::string, std::vector<double>>> buffers_;
  std::shared_ptr<void> lease_;
  std::optional<Reader> unasked_;
};

void answerRequest(Worker& worker, Index mostInSlice, Reader request, Writer& answer) {
  Request kind{};
  request(kind);
  Slice slice;
  if (kind == Request::compute) {
    Chunk chunk;
    ListedTimes listed;
    transferChunk(request, chunk, listed);
    if (!listed.times.empty()) chunk.listed = std::make_shared<const ListedTimes>(std::move(listed));
    worker.compute(chunk, {});
    if (chunk.count > mostInSlice) return answer(std::string());
    slice.count = chunk.count;
  } else {
    request(slice);
  }
  const Result result = worker.fetch({slice.offset, slice.count});
  const std::span rows(result.rows, result.rows != nullptr ? result.columns * result.pitch : 0);
  answer(std::string());
  transferResult(answer, result, rows, result.packed, result.ranked);
}

void serveChunks(Worker& worker, Index mostInSlice, int tag) {
  for (std::string message; !(message = transport->receive(0, tag)).empty();) {
    Writer answer;
    try {
      answerRequest(worker, mostInSlice, Reader(std::move(message)), answer);
    } catch (const std::exception& failure) {
      answer = {};
      answer(std::string(failure.what()));
    }
    transport->send(0, tag, answer.bytes);
  }
}

void serveJob(Reader request) {
  program::Program program;
  Batch batch;
  Compute compute;
  transferJob(request, program, batch, compute);
  std::string error;
  std::string warnings;
  const Monitor monitor{.warning = [&](const std::string& line) { warnings += line + '\0'; }};
  std::optional<LocalDevices> devices;
  std::vector<Workers> groups;
  try {
    groups = devices.emplace(program, compute, localShare(), monitor).open(batch, monitor);
  } catch (const std::exception& failure) {
    error = failure.what();
  }
  Writer answer;
  answer(error, warnings, groups.size());
  std::vector<std::future<void>> servers;
  for (const Workers& workers : groups) {
    const std::size_t members = workers.members.size();
    transferDevice(answer, workers, members);
    for (const auto& worker : workers.members) {
      const int tag = 1 + static_cast<int>(servers.size());
      servers.push_back(std::async(std::launch::async, serveChunks, std::ref(*worker), workers.sizes.slice, tag));
    }
  }
  transport->send(0, kJobTag, answer.bytes);
}

}  // namespace

Share localShare() { return transport ? Share{transport->localRank, transport->localSize} : Share{}; }

std::vector<Workers> openOtherRanks(const program::Program& program, const Batch& batch, const Compute& compute,
                                    const Monitor& monitor) {
  const std::shared_ptr<void> lease = transport && batch.shape.items > 1 ? leaseRanks() : nullptr;
  if (!lease) return {};
  Writer request;
  transferJob(request, program, batch, compute);
  for (int rank = 1; rank < transport->size; ++rank) transport->send(rank, kJobTag, request.bytes);

  std::string firstError;
  std::vector<std::string> allWarnings;
  std::vector<Workers> devices;
  for (int rank = 1; rank < transport->size; ++rank) {
    Reader answer(transport->receive(rank, kJobTag));
    std::string error;
    std::string warnings;
    std::size_t count = 0;
    answer(error, warnings, count);
    for (int tag = 1; count > 0; --count) {
      Workers& remote = devices.emplace_back(Workers{.kind = {}, .description = {}, .rank = rank});
      std::size_t members = 0;
      transferDevice(answer, remote, members);
      while (remote.members.size() < members)
        remote.members.push_back(std::make_unique<RemoteWorker>(remote, tag++, lease));
    }
    if (firstError.empty() && !error.empty()) firstError = fmt::format("rank {}: {}", rank, error);
    for (const std::string_view line : split(warnings, '\0')) {
      if (!line.empty()) allWarnings.push_back(fmt::format("rank {}: {}", rank, line));
    }
  }
  if (!firstError.empty()) throw RunError(firstError);
  for (const std::string& warning : allWarnings) warn(monitor, warning);
  return devices;
}

}  // namespace thetasweep::backend::mpi

namespace thetasweep {

using backend::mpi::kJobTag;
using backend::mpi::transport;

Cluster::Cluster() : Cluster(std::vector<std::string>{}) {}

Cluster::Cluster(const std::vector<std::string>& arguments) {
  if (transport) runFailed("a process can have one Cluster only");
  if (!wasLaunchedByMpi()) return;
  backend::mpi::connect();
  if (const std::string difference = backend::mpi::compareArguments(arguments); !difference.empty()) {
    backend::mpi::disconnect();
    throw InputError(difference);
  }
  helper_ = transport->rank != 0;
  while (helper_) {
    std::string job = transport->receive(0, kJobTag);
    if (job.empty()) break;
    backend::mpi::serveJob(backend::mpi::Reader(std::move(job)));
  }
}

Cluster::~Cluster() { backend::mpi::disconnect(); }

}  // namespace thetasweep

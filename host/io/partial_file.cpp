#include "host/io/partial_file.hpp"

#include <fcntl.h>

#include "host/support/fail.hpp"
#include "host/support/text.hpp"

namespace thetasweep::io {

namespace fs = std::filesystem;

PartialFile::PartialFile(const fs::path& target) : target_(target), destination_(target) {
  std::error_code ignored;
  if (fs::is_directory(target, ignored)) badInput("cannot write {}: it is a directory", quote(target.string()));
  if (target.has_parent_path() && !fs::is_directory(target.parent_path(), ignored)) {
    badInput("cannot write {}: there is no directory {}; create it first", quote(target.string()),
             quote(target.parent_path().string()));
  }
  direct_ = fs::exists(target, ignored) && !fs::is_regular_file(target, ignored);
  if (!direct_ && fs::is_symlink(target, ignored) && fs::exists(target, ignored)) destination_ = fs::canonical(target);
  try {
    direct_ ? file_.emplace(target, O_WRONLY)
            : file_.emplace(destination_.string() + ".partial", O_RDWR | O_CREAT | O_NOFOLLOW, 0666, target.string());
  } catch (const RunError& error) {
    const fs::path partial = destination_.string() + ".partial";
    if (!fs::exists(fs::symlink_status(partial, ignored))) throw InputError(error.what());
    badInput("{}; {} is in the way, so remove it", error.what(), quote(partial.string()));
  }
  if (direct_) return;
  // A process that has just let go of the lock has taken the file away too.
  if (!file_->tryLock() || !file_->isAtItsPath())
    throw OutputIsBusy(
        fmt::format("another process is writing {}; wait for it, or choose another name", quote(target.string())));
  file_->takeAccessOf(destination_, 0600);
  worthKeeping = file_->size() > 0;
}

PartialFile::~PartialFile() {
  std::error_code ignored;
  if (!finished_ && !direct_ && !worthKeeping) fs::remove(file_->path(), ignored);
}

void PartialFile::requireRoom(double bytes) const {
  std::error_code unknown;
  const fs::space_info space = fs::space(file_->path(), unknown);
  if (direct_ || unknown || space.capacity == 0) return;
  const double room = static_cast<double>(space.available) + static_cast<double>(file_->size());
  if (bytes > room) {
    runFailed("{} needs {} and its disk has room for {}; free some space, or use --summary, --shard or fewer points",
              quote(target_.string()), formatBytes(bytes), formatBytes(room));
  }
}

void PartialFile::restart() {
  // Not without need, as ext4 answers it by writing the file out when it is closed.
  if (!direct_ && file_->size() > 0) file_->truncate(0);
  worthKeeping = false;
}

// A power cut must not lose the old file before the new one is safe, nor the result of a long run.
void PartialFile::finish() {
  constexpr double kCheapToRedoSeconds = 10;
  const bool replaces = !direct_ && file_->takeAccessOf(destination_);
  const bool syncs = replaces || (!direct_ && age_.seconds() > kCheapToRedoSeconds);
  if (syncs) file_->sync();
  file_->checkClosing();
  if (replaces) syncDirectoryOf(destination_);
  std::error_code error;
  if (!direct_) fs::rename(file_->path(), destination_, error);
  if (error) runFailed("cannot write {}: {}", quote(target_.string()), error.message());
  finished_ = true;
  if (syncs) syncDirectoryOf(destination_);
}

void writeWhole(const fs::path& target, std::string_view bytes) {
  PartialFile partial(target);
  partial.restart();
  partial.file().write(bytes);
  partial.finish();
}

}  // namespace thetasweep::io

// A file that is written whole or not at all.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

struct gzFile_s;

namespace gamblet {

// What a file's name says of it, in lower case: for modes.MTX.gz, "mtx" and gzipped.
struct NameEnding {
  std::string extension;
  bool is_gzipped = false;
};

NameEnding ending_of(const std::string& path);

// By any spelling or link. Neither need exist yet.
bool is_same_file(const std::string& first, const std::string& second);

// The bytes go to a draft beside the file, gzipped if its name says so, and the file stays as it is until publish().
// A link is followed. A pipe, a device or an open descriptor cannot be replaced, and gets the bytes as they come.
// Every failure throws one line that names the file.
class OutputFile {
 public:
  // Fails where the constructor would, but leaves no trace and wakes no reader of a pipe.
  static void require_writable(const std::string& path);

  explicit OutputFile(std::string path);

  void write(std::string_view bytes);
  void close();
  // After close().
  void publish();

 private:
  // Removes the draft unless it was published. It has no name for as long as the system allows, so a kill leaves none.
  struct Draft {
    int descriptor = -1;
    std::filesystem::path name;

    Draft() = default;
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;
    ~Draft();
  };

  int open_draft();

  std::string path_;
  std::filesystem::path target_;
  Draft draft_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> stream_;
};

}  // namespace gamblet

#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/base/internal/hdf5_handle.h>

#include <zlib.h>

#include <cmath>
#include <random>

#include "error_message.h"
#include "file_content.h"
#include "resource_limit.h"
#include "scratch_directory.h"

using namespace CutROM;
using namespace CutROM::internal;

namespace
{
  class Hdf5File : public testing::Test
  {
  protected:
    Hdf5File()
    {
      for (Index i = 0; i < vector.size(); ++i)
        vector[i] = std::sin(static_cast<double>(i));
      matrix << 1, 2, 3, 4, 5, 6;
      save(file);
    }

    void save(const std::filesystem::path &destination) const
    {
      Hdf5Writer writer(format);
      writer.write_text("text", text);
      writer.write_number("a/b/number", 0.1);
      writer.write_indices("a/indices", indices);
      writer.write_bytes("bytes", bytes);
      writer.write_vector("vector", vector);
      writer.write_matrix("matrix", matrix);
      writer.save(destination, Durability::process_death);
    }

    bool holds_all(const std::filesystem::path &source) const
    {
      const Hdf5Reader reader(source, format);
      return reader.read_text("text") == text && reader.read_number("a/b/number") == 0.1 &&
             reader.read_indices("a/indices", indices.back() + 1) == indices &&
             reader.read_bytes("bytes", Hdf5Reader::any) == bytes &&
             reader.read_vector("vector", vector.size()) == vector &&
             reader.read_matrix("matrix", 2, 3) == matrix;
    }

    testing::AssertionResult is_refused(const std::filesystem::path &source,
                                        const std::string &cause) const
    {
      return fails_with<InputError>(cause, [&] { holds_all(source); });
    }

    /// Replaces "vector" by a dataset that was never written, as another program might.
    void declare_vector(const hsize_t size) const
    {
      const Hdf5Handle opened(H5Fopen(file.c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
      ASSERT_GE(H5Ldelete(opened, "vector", H5P_DEFAULT), 0);
      const Hdf5Handle space(H5Screate_simple(1, &size, nullptr));
      const Hdf5Handle dataset(H5Dcreate2(opened, "vector", H5T_NATIVE_DOUBLE, space, H5P_DEFAULT,
                                          H5P_DEFAULT, H5P_DEFAULT));
      ASSERT_GE(dataset, 0);
    }

    /// Replaces "vector" by a compressed one, of which only the first entries are written.
    void compress_vector(const hsize_t n_written) const
    {
      const Hdf5Handle opened(H5Fopen(file.c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
      ASSERT_GE(H5Ldelete(opened, "vector", H5P_DEFAULT), 0);
      const hsize_t size = vector.size();
      const hsize_t chunk = 5000;
      const Hdf5Handle layout(H5Pcreate(H5P_DATASET_CREATE));
      H5Pset_chunk(layout, 1, &chunk);
      H5Pset_shuffle(layout);
      H5Pset_deflate(layout, 9);
      const Hdf5Handle dataset(H5Dcreate2(opened, "vector", H5T_NATIVE_DOUBLE,
                                          Hdf5Handle(H5Screate_simple(1, &size, nullptr)),
                                          H5P_DEFAULT, layout, H5P_DEFAULT));
      const auto [in_memory, in_file] = select_rows(dataset, 0, n_written);
      ASSERT_GE(
          H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, vector.data()), 0);
    }

    std::filesystem::path packed_with_gzip(const std::string &content) const
    {
      std::filesystem::path packed = scratch.path() / "file.h5.gz";
      gzFile stream = gzopen(packed.c_str(), "wb");
      gzwrite(stream, content.data(), content.size());
      gzclose(stream);
      return packed;
    }

    const ScratchDirectory scratch;
    const std::filesystem::path file = scratch.path() / "file.h5";
    const FileFormat format{"cutrom test", 2};

    const std::string text = "set θ = 1\n";
    const std::vector<Index> indices{3, 0, Index{1} << 40};
    const std::vector<unsigned char> bytes{0, 255, 7};
    DenseVector vector = DenseVector(17001); ///< Two chunks.
    RowMajorMatrix matrix = RowMajorMatrix(2, 3);
  };
}

TEST_F(Hdf5File, ReadsWhatWasWritten)
{
  EXPECT_TRUE(holds_all(file));
  const Hdf5Reader reader(file, {format.name, 3});
  EXPECT_TRUE(reader.has("a/b"));
  EXPECT_FALSE(reader.has("a/absent"));
  EXPECT_FALSE(reader.has("absent/b/c"));
}

TEST_F(Hdf5File, HoldsEmptyAndLargeData)
{
  const std::string long_text(200000, 'x');
  const RowMajorMatrix tall = RowMajorMatrix::Random(5003, 7);
  const RowMajorMatrix wide = RowMajorMatrix::Random(2, 40001);
  Hdf5Writer writer(format);
  writer.write_text("no text", "");
  writer.write_indices("no indices", {});
  writer.write_bytes("no bytes", {});
  writer.write_vector("no vector", {});
  writer.write_matrix("no columns", RowMajorMatrix(5, 0));
  writer.write_text("long", long_text);
  writer.write_matrix("tall", tall);
  writer.write_matrix("wide", wide);
  writer.save(file, Durability::power_loss);

  const Hdf5Reader reader(file, format);
  EXPECT_EQ(reader.read_text("no text"), "");
  EXPECT_TRUE(reader.read_indices("no indices", 0).empty());
  EXPECT_TRUE(reader.read_bytes("no bytes", 0).empty());
  EXPECT_EQ(reader.read_vector("no vector", Hdf5Reader::any).size(), 0);
  EXPECT_EQ(reader.read_matrix("no columns", Hdf5Reader::any, 0).rows(), 5);
  EXPECT_TRUE(reader.read_text("long") == long_text);
  EXPECT_TRUE(reader.read_matrix("tall", 5003, 7) == tall);
  EXPECT_TRUE(reader.read_matrix("wide", 2, 40001) == wide);
}

TEST_F(Hdf5File, RefusesDatasetsThatDoNotFit)
{
  const Hdf5Reader reader(file, format);
  const auto refuses = fails_with<InputError>;
  EXPECT_TRUE(refuses("'absent' is missing", [&] { reader.read_number("absent"); }));
  EXPECT_TRUE(refuses("wrong type", [&] { reader.read_number("text"); }));
  EXPECT_TRUE(refuses("wrong type", [&] { reader.read_bytes("a/indices", 3); }));
  EXPECT_TRUE(refuses("not a single value", [&] { reader.read_number("vector"); }));
  EXPECT_TRUE(refuses("(2, 3) instead of (any)", [&] { reader.read_vector("matrix", {}); }));
  EXPECT_TRUE(refuses("(2, 3) instead of (3, 2)", [&] { reader.read_matrix("matrix", 3, 2); }));
  EXPECT_TRUE(refuses("index 3, outside [0, 3)", [&] { reader.read_indices("a/indices", 3); }));
}

TEST_F(Hdf5File, RefusesSizesThatItDoesNotHold)
{
  for (const hsize_t size : {hsize_t{10}, hsize_t{1} << 50})
  {
    declare_vector(size);
    EXPECT_TRUE(fails_with<InputError>("larger than the data", [&]
                                       { Hdf5Reader(file, format).read_vector("vector", {}); }));
  }
}

TEST_F(Hdf5File, ReadsCompressedDatasetsIfTheyAreWhole)
{
  vector.tail(16000).setZero();
  compress_vector(vector.size());
  EXPECT_TRUE(holds_all(file));
  compress_vector(15000);
  EXPECT_TRUE(is_refused(file, "larger than the data"));
}

TEST_F(Hdf5File, ReadsAFileThatIsPackedWithGzip)
{
  const std::filesystem::path packed = packed_with_gzip(file_content(file));
  EXPECT_TRUE(holds_all(packed));
  const Hdf5Reader late(packed, format, Hdf5Reader::Timing::on_demand);
  EXPECT_EQ(late.read_bytes("bytes", 3), bytes);

  EXPECT_TRUE(
      is_refused(scratch.write("cut.gz", file_content(packed).substr(0, 999)), "truncated"));
  EXPECT_TRUE(is_refused(packed_with_gzip("r, theta\n"), "not an HDF5 file"));
}

TEST_F(Hdf5File, RefusesNumbersThatAreNotFinite)
{
  vector[5] = std::nan("");
  EXPECT_TRUE(fails_with<ComputationError>("not finite", [&] { save(file); }));
  {
    const Hdf5Handle opened(H5Fopen(file.c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
    const Hdf5Handle dataset(H5Dopen2(opened, "vector", H5P_DEFAULT));
    ASSERT_GE(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, vector.data()),
              0);
  }
  EXPECT_TRUE(is_refused(file, "not finite"));
}

TEST_F(Hdf5File, RefusesOtherFiles)
{
  EXPECT_TRUE(is_refused(scratch.path() / "absent.h5", "absent.h5': No such file"));
  EXPECT_TRUE(is_refused(scratch.path(), "not a regular file"));
  EXPECT_TRUE(is_refused(scratch.write("empty", ""), "it is empty"));
  EXPECT_TRUE(is_refused(scratch.write("text", "r, theta\n1, 1\n"), "not an HDF5 file"));
  Hdf5Writer({format.name, 3}).save(file, Durability::process_death);
  EXPECT_TRUE(is_refused(file, "version 3 is newer"));
  Hdf5Writer({"other", 1}).save(file, Durability::process_death);
  EXPECT_TRUE(is_refused(file, "not a 'cutrom test' file"));
  H5Fclose(H5Fcreate(file.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
  EXPECT_TRUE(is_refused(file, "not a 'cutrom test' file"));
}

TEST_F(Hdf5File, RefusesTruncatedFiles)
{
  const std::string whole = file_content(file);
  for (std::size_t size = whole.size() - 1; size >= 8; size = size * 3 / 4)
    EXPECT_TRUE(is_refused(scratch.write("cut.h5", whole.substr(0, size)), "truncated")) << size;
}

TEST_F(Hdf5File, NeverGivesWrongDataFromAMutatedFile)
{
  const std::string whole = file_content(file);
  std::mt19937 random(1);
  int refused = 0;
  testing::internal::CaptureStderr();
  for (int trial = 0; trial < 600; ++trial)
  {
    // Most changes go to the two ends, where the metadata are.
    const std::size_t distance = random() % (trial % 8 == 0 ? whole.size() : 2500);
    const std::size_t position = trial % 4 == 1 ? whole.size() - 1 - distance : distance;
    std::string mutated = whole;
    mutated[position] ^= static_cast<char>(1 + random() % 255);
    const std::filesystem::path copy = scratch.write("mutated.h5", mutated);
    try
    {
      EXPECT_TRUE(holds_all(copy)) << "byte " << position;
    }
    catch (const InputError &)
    {
      ++refused;
    }
    std::filesystem::remove(copy);
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  EXPECT_GT(refused, 300);
}

TEST_F(Hdf5File, SurvivesAFullDisk)
{
  EXPECT_TRUE(fails_with<ComputationError>("File too large",
                                           [&]
                                           {
                                             const ResourceLimit full_disk(RLIMIT_FSIZE, 1000);
                                             save(file);
                                           }));
  EXPECT_TRUE(holds_all(file));
  save(scratch.path() / "again.h5");
  EXPECT_TRUE(file_content(scratch.path() / "again.h5") == file_content(file));
}

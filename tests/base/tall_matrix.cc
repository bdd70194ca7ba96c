#include <cutrom/base/exceptions.h>
#include <cutrom/base/internal/hdf5_file.h>
#include <cutrom/snapshots/internal/row_blocks.h>

#include <gtest/gtest.h>

#include <fstream>

#include "base/error_message.h"
#include "base/resource_limit.h"
#include "scratch_directory.h"

namespace CutROM::internal
{
  namespace
  {
    const FileFormat format{"test", 1};
    constexpr Index n_rows = 200003;

    RowMajorMatrix numbered(const Index first, const Index count)
    {
      return RowMajorMatrix::NullaryExpr(
          count, 7, [=](const Index i, const Index j) { return double(7 * (first + i) + j); });
    }

    TEST(TallMatrix, KeepsNoMoreThanItsBudget)
    {
      Index n_fetched = 0;
      const TallMatrix matrix(
          n_rows, 7,
          [&](const Index first, RowMajorMatrix &rows)
          {
            rows = numbered(first, rows.rows());
            n_fetched += rows.rows();
          },
          8 * 7 * n_rows / 4.);
      EXPECT_TRUE(matrix.whole() == numbered(0, n_rows));
      EXPECT_EQ(std::exchange(n_fetched, 0), n_rows);
      EXPECT_TRUE(combine_columns(matrix, Eigen::Vector2d(-1, 1)).isOnes());
      EXPECT_NEAR(double(n_fetched) / n_rows, 0.75, 0.01);
      EXPECT_EQ(column_products(matrix, DenseVector::Unit(n_rows, n_rows - 1))[6], 7 * n_rows - 1);
    }

    TEST(TallMatrix, StreamsToAFileAndComesBackOnDemand)
    {
      const ScratchDirectory scratch;
      const std::filesystem::path file = scratch.path() / "tall.h5";
      const auto save = [&](const Index first)
      {
        Hdf5Writer writer(format);
        writer.write_tall("matrix", TallMatrix(numbered(first, n_rows)));
        writer.save(file, Durability::process_death);
      };
      save(0);
      const auto open = [&]
      {
        return Hdf5Reader(file, format, Hdf5Reader::Timing::on_demand)
            .read_tall_matrix("matrix", n_rows, 7);
      };
      const TallMatrix replaced = open();
      {
        const ResourceLimit full_disk(RLIMIT_FSIZE, 1000000);
        EXPECT_TRUE(fails_with<ComputationError>("Cannot write", [&] { save(1); }));
      }
      save(1);
      EXPECT_TRUE(replaced.whole() == numbered(0, n_rows));

      const TallMatrix overwritten = open();
      std::fstream(file, std::ios::in | std::ios::out).seekp(4 * 7 * n_rows) << "damage";
      std::filesystem::last_write_time(file, std::filesystem::last_write_time(file) +
                                                 std::chrono::seconds(1));
      EXPECT_TRUE(fails_with<InputError>("overwritten", [&] { overwritten.row(0); }));
      EXPECT_EQ(*open().row(0), 7);
      EXPECT_TRUE(fails_with<InputError>("damaged", [&] { open().whole(); }));
    }

    TEST(ParallelTallMatrix, EachRankReadsAllRowsAndKeepsItsShare)
    {
      const Communicator ranks = Communicator::world();
      const ScratchDirectory scratch;
      std::string directory = scratch.path();
      ranks.broadcast(directory, 0);
      {
        const DenseMatrix own_rows =
            numbered(first_own_row(ranks, n_rows), count_own_rows(ranks, n_rows));
        const auto shorten = [](const Index column, const DenseVector &whole) -> DenseVector
        { return whole.tail(n_rows - 1).array() + double(whole[0] - double(column)); };
        const TallMatrix shared =
            share_rows(ranks, n_rows - 1,
                       transform_columns(ranks, n_rows, own_rows, n_rows - 1, shorten), directory);
        EXPECT_TRUE(shared.whole() == numbered(1, n_rows - 1));
        EXPECT_LE(shared.kept_share(), std::max(1. / ranks.size(), 0.36));
        ranks.sum(0.);
      }
      ranks.sum(0.);
      EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
    }
  }
}

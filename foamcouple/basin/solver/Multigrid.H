// The pressure's equations, sum link (x - x_neighbour) + sink x = source, by conjugate gradients with one V-cycle.
//
// Cells are flat at the surface and tall at the bed. So each column is solved whole, in red and black turns, and only x and
// y are coarsened: first where the cells are smallest, so that the grid grows even. A rank merges only its own cells.

#pragma once

#include "Grid.H"

namespace basin
{

// Its arrays are laid out as the grid's, ghosts included.
struct Level
{
    static constexpr int g = Grid::ghosts;

    std::array<Doubles, 2> edge;              // of its own cells, with one more on each side
    std::array<std::vector<int>, 2> parent;   // the next level's index for each of this one's
    int nx, ny, nz, sx, sy, parity = 0;
    Faces link;                               // between two unknowns, on each cell's low faces (m)
    Field sink, pivot, x, source;             // `pivot` is the inverse of that in its column's elimination
    std::vector<int> top;                     // by column: the first cell with no unknown over it

    Level(std::array<Doubles, 2> edges, int layers)
    :
        edge(std::move(edges)), nx(edge[0].size() - 3), ny(edge[1].size() - 3), nz(layers), sx((ny + 2*g)*nz), sy(nz),
        sink((nx + 2*g)*sx), pivot(sink), x(sink), source(sink), top((nx + 2*g)*(ny + 2*g), 0)
    {
        link.fill(sink);
    }

    int column(int i, int j) const { return i*(ny + 2*g) + j; }
    double gap(int a, int m) const { return (edge[a][m - g + 2] - edge[a][m - g])/2; }

    void exchange(Field& values) const { ranks::exchange({&values}, g*sx, sx); }

    WIDE void factorise()
    {
        for (int i = g; i < g + nx; ++i)
        for (int j = g; j < g + ny; ++j)
        {
            const int c = column(i, j)*nz, end = top[column(i, j)];
            const float *lx = &link[0][c], *ly = &link[1][c], *lz = &link[2][c], *own = &sink[c];
            float* __restrict p = &pivot[c];
            for (int k = g; k < end; ++k) p[k] = own[k] + lx[k] + lx[k + sx] + ly[k] + ly[k + sy] + lz[k] + lz[k + 1];
            for (int k = g; k < end; ++k) p[k] = p[k] > 0 ? 1/std::max(p[k] - lz[k]*lz[k]*p[k - 1], 1e-5f*p[k]) : 0;
        }
    }

    void apply(int column, const float* __restrict v, float* __restrict result) const
    {
        const int c = column*nz, end = top[column];
        const float *lx = &link[0][c], *ly = &link[1][c], *lz = &link[2][c], *own = &sink[c];
        for (int k = g; k < end; ++k)
        {
            result[k] = own[k]*v[k] + lx[k]*(v[k] - v[k - sx]) + lx[k + sx]*(v[k] - v[k + sx]) + ly[k]*(v[k] - v[k - sy])
                      + ly[k + sy]*(v[k] - v[k + sy]) + lz[k]*(v[k] - v[k - 1]) + lz[k + 1]*(v[k] - v[k + 1]);
        }
    }

    // Thomas's elimination waits for each cell's result, so a few columns go through it side by side.
    WIDE void relax(int colour, bool isFirst = false)
    {
        constexpr int batch = 4;
        for (int i = g; i < g + nx; ++i)
        for (int j = g + ((i + colour + parity) & 1); j < g + ny; j += 2*batch)
        {
            const int count = std::min(batch, (g + ny - j + 1)/2), first = column(i, j)*nz;
            int end = g;
            for (int n = 0; n < count; ++n) end = std::max(end, top[column(i, j + 2*n)]);
            for (int n = 0; n < count; ++n)
            {
                const int c = first + 2*n*nz, own = top[column(i, j + 2*n)];
                const float *lx = &link[0][c], *ly = &link[1][c], *b = &source[c], *p = &pivot[c];
                float* v = &x[c];
                if (isFirst) for (int k = g; k < own; ++k) v[k] = b[k]*p[k];
                else
                {
                    #pragma GCC ivdep
                    for (int k = g; k < own; ++k)
                        v[k] = p[k]
                               * (b[k] + lx[k]*v[k - sx] + lx[k + sx]*v[k + sx] + ly[k]*v[k - sy]
                                  + ly[k + sy]*v[k + sy]);
                }
            }
            if (count == batch) eliminate<batch>(first, end);
            else for (int n = 0; n < count; ++n) eliminate<1>(first + 2*n*nz, end);
        }
        exchange(x);
    }

private:
    template<int count> void eliminate(int first, int end)
    {
        const float *lz = &link[2][first], *p = &pivot[first];
        float *v = &x[first], last[count] = {};
        for (int k = g; k < end; ++k)
        for (int n = 0, c = k; n < count; ++n, c += 2*nz) v[c] = last[n] = v[c] + lz[c]*p[c]*last[n];
        for (int k = end - 2; k >= g; --k)
        for (int n = 0, c = k; n < count; ++n, c += 2*nz) v[c] = last[n] = v[c] + lz[c + 1]*p[c]*last[n];
    }
};

class Multigrid
{
public:
    explicit Multigrid(const Grid& grid) : direction_(grid.field()), image_(grid.field())
    {
        std::array<Doubles, 2> lines = {grid.lines[0], grid.lines[1]};
        Doubles borders;
        for (const int first : grid.slabs) borders.push_back(lines[0][first]);
        double size = 1e30;
        for (const Doubles& own : lines)
        for (size_t m = 1; m < own.size(); ++m) size = std::min(size, own[m] - own[m - 1]);
        addLevel(lines, borders, grid.size[2]);
        for (size *= 3; lines[0].size() > borders.size() || lines[1].size() > 2; size *= 2)
        {
            const std::array<Doubles, 2> fewer = {merged(lines[0], size, borders), merged(lines[1], size, {})};
            if (fewer != lines) addLevel(lines = fewer, borders, grid.size[2]);
        }
    }

    // Its `link`, `sink` and `top` are to be set before `prepare`, and its `source` before `solve`.
    Level& finest() { return levels_[0]; }

    void prepare()
    {
        for (size_t n = 0; n < levels_.size(); ++n)
        {
            Level& level = levels_[n];
            if (n) coarsen(levels_[n - 1], level);
            std::fill(level.x.begin(), level.x.end(), 0.0f);
            level.factorise();
        }
    }

    // Until an iteration changes x'Ax by less than `tolerance`. It returns their number. `solution` starts at zero.
    int solve(Field& solution, double tolerance, int least)
    {
        Level& level = finest();
        std::fill(solution.begin(), solution.end(), 0.0f);
        std::fill(direction_.begin(), direction_.end(), 0.0f);
        double curvature = 0;
        for (int iteration = 1; ; ++iteration)
        {
            cycle(0);
            const double kept = curvature > 0 ? -product(level.x, image_)/curvature : 0;
            double sums[2];
            turn(kept, sums);
            ranks::sum(sums, 2);
            curvature = sums[0];
            if (!(curvature > 0)) return iteration;
            const double step = sums[1]/curvature;
            advance(solution, step);
            if ((iteration >= least && step*sums[1] < tolerance) || iteration == maxIterations) return iteration;
        }
    }

private:
    static constexpr int g = Grid::ghosts, maxIterations = 60;

    std::vector<Level> levels_;
    Field direction_, image_; // of the search, and the matrix times that

    static Doubles merged(const Doubles& lines, double size, const Doubles& kept)
    {
        Doubles fewer = {lines[0]};
        for (size_t m = 1; m < lines.size(); ++m)
        {
            m += m + 1 < lines.size() && lines[m + 1] - lines[m - 1] <= size
                 && !std::binary_search(kept.begin(), kept.end(), lines[m]);
            fewer.push_back(lines[m]);
        }
        return fewer;
    }

    void addLevel(const std::array<Doubles, 2>& lines, const Doubles& borders, int layers)
    {
        std::array<Doubles, 2> edges;
        int parity = 0;
        for (int a = 0; a < 2; ++a)
        {
            const Doubles& all = lines[a];
            const auto find = [&](double line) { return int(std::lower_bound(all.begin(), all.end(), line) - all.begin()); };
            const int first = a ? 0 : find(borders[ranks::own()]),
                      last = a ? all.size() - 1 : find(borders[ranks::own() + 1]);
            for (int m = first - 1; m <= last + 1; ++m) edges[a].push_back(all[std::clamp<int>(m, 0, all.size() - 1)]);
            parity += first;
            if (levels_.empty()) continue;
            Level& fine = levels_.back();
            fine.parent[a].assign(g, 0);
            for (size_t m = 1; m + 1 < fine.edge[a].size(); ++m)
            {
                fine.parent[a].push_back(std::upper_bound(all.begin(), all.end(), fine.edge[a][m]) - all.begin() - 1 - first
                                         + g);
            }
        }
        levels_.emplace_back(edges, layers).parity = parity;
    }

    // A coarse link has the area of the fine ones that it replaces, and its own length.
    WIDE static void coarsen(const Level& fine, Level& coarse)
    {
        for (Field* values : {&coarse.link[0], &coarse.link[1], &coarse.link[2], &coarse.sink, &coarse.pivot})
            std::fill(values->begin(), values->end(), 0.0f);
        std::fill(coarse.top.begin(), coarse.top.end(), 0);
        const int layers = fine.nz;
        for (int i = g; i <= g + fine.nx; ++i)
        for (int j = g; j < g + fine.ny; ++j)
        {
            const int I = fine.parent[0][i], J = fine.parent[1][j], from = fine.column(i, j), to = coarse.column(I, J);
            const auto add = [&](const Field& part, Field& sum, float factor)
            {
                const float* __restrict given = &part[from*layers];
                float* __restrict found = &sum[to*layers];
                for (int k = 0; k < layers; ++k) found[k] += factor*given[k];
            };
            if (I != fine.parent[0][i - 1]) add(fine.link[0], coarse.link[0], fine.gap(0, i)/coarse.gap(0, I));
            if (i == g + fine.nx) continue;
            if (J != fine.parent[1][j - 1]) add(fine.link[1], coarse.link[1], fine.gap(1, j)/coarse.gap(1, J));
            add(fine.link[2], coarse.link[2], 1);
            add(fine.sink, coarse.sink, 1);
            coarse.top[to] = std::max(coarse.top[to], fine.top[from]);
        }
    }

    // After the black columns' turn, only the red have a residual.
    WIDE static void restrict(const Level& fine, Level& coarse)
    {
        std::fill(coarse.source.begin(), coarse.source.end(), 0.0f);
        Field applied(fine.nz);
        for (int i = g; i < g + fine.nx; ++i)
        for (int j = g + ((i + fine.parity) & 1); j < g + fine.ny; j += 2)
        {
            const int column = fine.column(i, j), end = fine.top[column];
            fine.apply(column, &fine.x[column*fine.nz], applied.data());
            const float* source = &fine.source[column*fine.nz];
            float* __restrict sum = &coarse.source[coarse.column(fine.parent[0][i], fine.parent[1][j])*fine.nz];
            for (int k = g; k < end; ++k) sum[k] += source[k] - applied[k];
        }
    }

    // And only the red need the correction, as the black are solved next.
    WIDE static void prolong(const Level& coarse, Level& fine)
    {
        for (int i = g; i < g + fine.nx; ++i)
        for (int j = g + ((i + fine.parity) & 1); j < g + fine.ny; j += 2)
        {
            const int column = fine.column(i, j), end = fine.top[column];
            const float* change = &coarse.x[coarse.column(fine.parent[0][i], fine.parent[1][j])*fine.nz];
            float* __restrict x = &fine.x[column*fine.nz];
            for (int k = g; k < end; ++k) x[k] += change[k];
        }
        fine.exchange(fine.x);
    }

    void cycle(size_t n)
    {
        Level& level = levels_[n];
        level.relax(0, true);
        level.relax(1);
        if (n + 1 < levels_.size())
        {
            restrict(level, levels_[n + 1]);
            cycle(n + 1);
            prolong(levels_[n + 1], level);
            level.relax(1);
        }
        level.relax(0);
    }

    template<class Visit> void eachColumn(Visit visit)
    {
        const Level& level = finest();
        for (int i = g; i < g + level.nx; ++i)
            for (int j = g; j < g + level.ny; ++j)
                visit(level.column(i, j), level.column(i, j)*level.nz, level.top[level.column(i, j)]);
    }

    static float product(const float* a, const float* b, int end)
    {
        float sum = 0;
        #pragma omp simd reduction(+:sum)
        for (int k = g; k < end; ++k) sum += a[k]*b[k];
        return sum;
    }

    WIDE double product(const Field& a, const Field& b)
    {
        double sum = 0;
        eachColumn([&](int, int c, int end) { sum += product(&a[c], &b[c], end); });
        ranks::sum(&sum, 1);
        return sum;
    }

    // The next direction, which is conjugate to the last. It gives its products with its image and with the residual.
    WIDE void turn(float kept, double* sums)
    {
        Level& level = finest();
        const float* __restrict x = level.x.data();
        float* __restrict direction = direction_.data();
        for (int c = 0, cells = direction_.size(); c < cells; ++c) direction[c] = x[c] + kept*direction[c];
        sums[0] = sums[1] = 0;
        eachColumn([&](int column, int c, int end)
        {
            level.apply(column, &direction_[c], &image_[c]);
            sums[0] += product(&direction_[c], &image_[c], end);
            sums[1] += product(&direction_[c], &level.source[c], end);
        });
    }

    WIDE void advance(Field& solution, float step)
    {
        eachColumn([&](int, int c, int end)
        {
            float *__restrict x = &solution[c], *__restrict residual = &finest().source[c];
            const float *direction = &direction_[c], *image = &image_[c];
            for (int k = g; k < end; ++k) x[k] += step*direction[k], residual[k] -= step*image[k];
        });
    }
};

}

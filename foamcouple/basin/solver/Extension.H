// The water's velocity, continued to the faces that have none: in the air, in the bodies, and beyond the grid.
//
// Over the surface it goes on with no vorticity and no divergence: du/dz = dw/dx, dv/dz = dw/dy, and w keeps its slope.
// That holds for a smooth wave. Water that spills into a hollow, or down a wall, has no speed of its own to bring, and a jet
// that fed on its own continuation would grow for ever. So where the fall differs from cell to cell by a long wave's speed in
// one cell's depth, nothing is continued, and what comes in from above is at rest.
// The water slips along a body. So a face just behind a wall has the water's velocity along it, and the body's across it.
// One further in has the mean of its neighbours.

#pragma once

#include "Surface.H"

namespace basin
{

class Extension
{
public:
    Extension(const Grid& grid, const Bodies& bodies, const Surface& surface, float gravity)
        : grid_(grid), bodies_(bodies), surface_(surface), gravity_(gravity)
    {
    }

    void operator()(Faces& u, const Screws& velocities) const
    {
        for (const int a : {0, 1, 2}) grid_.eachColumn(grid_.own, [&](int i, int j) { upward(u, a, i, j); });
        const Box near = bodies_.box.within(grid_.own);
        if (!bodies_.poses.empty()) grid_.exchange(u);
        behindWalls(u, velocities);
        for (int layer = 0; layer < 2 && !bodies_.poses.empty(); ++layer)
        {
            grid_.exchange(u);
            for (int a = 0; a < 3; ++a) spread(u[a], near);
        }
        for (Field& values : u) grid_.each(near, [&](int c, const Index&) { values[c] *= values[c] != unknown; });
        fillGhosts(u);
    }

    void fillGhosts(Faces& u) const
    {
        grid_.exchange(u);
        for (int a = 0; a < 3; ++a) mirror(u[a], a);
    }

private:
    static constexpr float unknown = 1e30f;

    const Grid& grid_;
    const Bodies& bodies_;
    const Surface& surface_;
    const float gravity_;

    bool isSolved(int a, int c) const
    {
        return bodies_.open[a][c] > 0 && (surface_.wet[c] || surface_.wet[c - grid_.stride[a]]);
    }

    // From 1 in a smooth wave to 0 in a jet, by a difference of velocity over a distance.
    float smoothness(float difference, float distance) const
    {
        return std::clamp(2 - 2*std::abs(difference)/std::sqrt(gravity_*distance), 0.0f, 1.0f);
    }

    // That of w at a face, among the four beside it.
    float smoothnessAt(const Field& w, const Index& at) const
    {
        const int c = grid_.cell(at);
        float least = 1;
        for (int b = 0; b < 2; ++b)
        for (const int side : {0, 1})
        {
            const int other = c + (2*side - 1)*grid_.stride[b];
            if (!isSolved(2, other) || bodies_.open[b][c - 1 + side*grid_.stride[b]] == 0) continue;
            least = std::min(least, smoothness(w[other] - w[c], grid_.gap[b][at[b] + side]));
        }
        return least;
    }

    // The slope along z over a face, which is the highest with a velocity. It moves that by no more than half the speed.
    float slopeOver(const Faces& u, int a, const Index& at) const
    {
        const int c = grid_.cell(at), s = grid_.stride[a];
        float slope = 0, speed = std::abs(u[a][c]);
        if (a == 2 && isSolved(2, c - 1))
        {
            slope = (u[2][c] - u[2][c - 1])/grid_.width[2][at[2] - 1];
            for (const int b : {0, 1}) speed += isSolved(b, c - 1) ? std::abs(u[b][c - 1]) : 0;
        }
        for (int face = c + 1; a < 2 && face > c - 2; --face)
        {
            if (!isSolved(2, face) || !isSolved(2, face - s)) continue;
            slope = (u[2][face] - u[2][face - s])/grid_.gap[a][at[a]];
            speed += std::abs(u[2][face]);
            break;
        }
        const float most = speed/(2*grid_.gap[2][at[2] + 1]);
        const float size = grid_.gap[a % 2][at[a % 2]];
        return std::clamp(slope, -most, most)*smoothness(slope*size, size);
    }

    void upward(Faces& u, int a, int i, int j) const
    {
        if (a < 2 && !grid_.joins(a, a ? j : i)) return;
        const bool isCut = bodies_.box.holds(0, i) && bodies_.box.holds(1, j) && !bodies_.box.isEmpty();
        const Doubles& height = (a == 2 ? grid_.edge : grid_.centre)[2];
        const int bed = grid_.own.low[2],
                  first = isCut ? bed + (a == 2) : std::max(surface_.top[grid_.column(i, j)] - 1, bed);
        float* values = &u[a][grid_.cell({i, j, 0})];
        float slope = 0;
        for (int k = first, from = a == 2 ? first - 1 : -1; k < grid_.own.high[2] + (a == 2); ++k)
        {
            const int c = grid_.cell({i, j, k});
            if (isSolved(a, c)) from = k;
            else if (bodies_.open[a][c] == 0 || from < 0)
                values[k] = bodies_.box.within(grid_.own).holds({i, j, k}) ? unknown : 0, from = -1;
            else
            {
                const float kept = k == from + 1 && a == 2 && values[from] < 0 ? smoothnessAt(u[2], {i, j, from}) : 1;
                if (k == from + 1) slope = kept*slopeOver(u, a, {i, j, from});
                values[k] = kept*values[k - 1] + (k <= from + 2)*slope*(height[k] - height[k - 1]);
            }
        }
    }

    void behindWalls(Faces& u, const Screws& velocities) const
    {
        struct Sum { float value = 0, weight = 0; };
        std::unordered_map<long, Sum> sums; // by face and axis
        for (const Wall& wall : bodies_.walls)
        {
            if (!surface_.wet[wall.cell]) continue;
            const Vec body = velocities[wall.body].at(wall.arm);
            const double size = length(wall.area);
            Vec water = bodies_.meanInCell(u, wall.cell, body);
            water += wall.area*(dot(body - water, wall.area)/(size*size + 1e-300));
            for (int a = 0; a < 3; ++a)
            {
                const int face = wall.cell + (wall.area[a] < 0)*grid_.stride[a];
                if (u[a][face] != unknown || bodies_.open[a][face] > 0) continue;
                Sum& sum = sums[3L*face + a];
                sum.value += std::abs(wall.area[a])*water[a], sum.weight += std::abs(wall.area[a]);
            }
        }
        for (const auto& [key, sum] : sums)
        {
            if (sum.weight > 0) u[key % 3][key/3] = sum.value/sum.weight;
        }
    }

    void spread(Field& values, const Box& near) const
    {
        std::vector<std::pair<int, float>> found;
        grid_.each(near, [&](int c, const Index& at)
        {
            if (values[c] != unknown) return;
            float sum = 0, count = 0;
            for (int b = 0; b < 3; ++b)
            for (const int way : {-1, 1})
            {
                const float value = values[c + way*grid_.stride[b]];
                if (value != unknown && grid_.inside.holds(b, at[b] + way)) sum += value, ++count;
            }
            if (count) found.emplace_back(c, sum/count);
        });
        for (const auto& [c, value] : found) values[c] = value;
    }

    // Along a side the velocity is even, and across it odd about its value there.
    void mirror(Field& values, int a) const
    {
        for (const int b : {2, 1, 0})
        for (const int way : {-1, 1})
        {
            const int side = way < 0 ? grid_.inside.low[b] : grid_.inside.high[b], s = grid_.stride[b];
            if (side != (way < 0 ? grid_.own.low[b] : grid_.own.high[b])) continue;
            Box plane = {{}, grid_.size};
            plane.low[b] = side;
            plane.high[b] = side + 1;
            grid_.each(plane, [&](int c, const Index&)
            {
                for (int n = 1; n <= Grid::ghosts; ++n)
                {
                    if (a != b) values[c + (way < 0 ? -n : n - 1)*s] = values[c + (way < 0 ? n - 1 : -n)*s];
                    else if (way < 0 || n < Grid::ghosts) values[c + way*n*s] = 2*values[c] - values[c - way*n*s];
                }
            });
        }
    }
};

}

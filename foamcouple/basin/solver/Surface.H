// The water's surface, as heights. The bodies part each column of cells into spans, and the water of a span lies at its
// bottom, up to a level. So water may stand on a deck and under it, but a wave cannot overturn.

#pragma once

#include "Bodies.H"

namespace basin
{

constexpr double beyond = 1e30;

struct Span
{
    int first = 0, last = 0;   // its cells along z
    double floor = 0, ceiling = beyond;
    double level = 0;          // `beyond` if it is full, and so under pressure
    double opening = 1;        // the part of the column's area that is open at that level
    int isDry = 0;             // as of the last step, as is `opening`
    int air = 0;               // the number of the chamber over it, from 1

    bool isFull() const { return level >= beyond; }
    bool isFree() const { return !isFull() && !isDry; }
};

struct Column
{
    static constexpr int most = 6;

    long count = 0;
    Span span[most];

    Span* begin() { return span; }
    Span* end() { return span + count; }
    const Span* begin() const { return span; }
    const Span* end() const { return span + count; }
};

class Surface
{
public:
    // A span with less of its column open than this has too little water to hold a level of its own.
    static constexpr double narrow = 0.3;

    std::vector<Column> columns;
    std::vector<char> wet;   // the cells that have a pressure
    std::vector<int> top;    // by column: the first cell over those

    Surface(const Grid& grid, const Bodies& bodies)
        : columns(grid.columns), wet(grid.cells, 0), top(grid.columns, 0), grid_(grid), bodies_(bodies) {}

    // Null if the cell lies in a body.
    static const Span* spanOf(const Column& column, int k)
    {
        for (const Span& span : column)
        {
            if (k <= span.last) return k >= span.first ? &span : nullptr;
        }
        return nullptr;
    }

    const Span* spanOf(const Index& at) const { return spanOf(columns[grid_.column(at)], at[2]); }

    // The lowest free surface in a column, if it has one.
    const Span* freeSpan(int i, int j) const
    {
        for (const Span& span : columns[grid_.column(i, j)])
        {
            if (span.isFree()) return &span;
        }
        return nullptr;
    }

    int layer(const Span& span, double level) const { return std::clamp(grid_.locate(2, level), span.first, span.last); }

    void fillTo(const Doubles& levels, const Doubles& chambers)
    {
        grid_.eachColumn(grid_.inside, [&](int i, int j)
        {
            Column& column = columns[grid_.column(i, j)] = spansAt(i, j);
            for (Span& span : column)
            {
                settle(i, j, span, levels[grid_.column(i, j)]);
                span.air = span.isFree()*chambers[grid_.column(i, j)];
            }
        });
        grid_.exchange(columns);
        shareAir();
    }

    // The level after `volume` has come in, for each unit of the column's whole area. It may pass floor or ceiling.
    double raised(int i, int j, const Span& span, double volume) const
    {
        if (span.first == grid_.own.low[2] && span.ceiling == beyond && !isCut(i, j)) return span.level + volume;
        double level = span.level;
        const double way = volume > 0 ? 1 : -1;
        for (double rest = std::abs(volume); rest > 0;)
        {
            const auto [opening, end] = stretch(i, j, span, level, way);
            const double area = std::max(opening, narrow), reach = std::abs(end - level);
            if (rest <= area*reach) return level + way*rest/area;
            rest -= area*reach;
            level = end;
        }
        return level;
    }

    // Once the water has been carried, and the bodies have moved. `sheets` are as they were before that, and
    // `head(cell)` is the height to which its pressure would raise water.
    template<class Head> void follow(const std::array<std::vector<char>, 3>& sheets, Head head)
    {
        const std::vector<Column> before = columns;
        grid_.eachColumn(grid_.own, [&](int i, int j)
        {
            const Column& old = before[grid_.column(i, j)];
            Column& column = columns[grid_.column(i, j)] = spansAt(i, j);
            for (Span& span : column)
            {
                double level = inherited(i, j, span, old, before);
                const Span* was = spanOf(old, layer(span, level));
                if (const Span* same =
                        bodies_.hasSheets && level < span.ceiling ? ofOwnSide(i, j, span, level, sheets, before) : nullptr)
                {
                    level = (was = same)->level;
                }
                span.air = was && was->isFree() ? was->air : -1;
                if (level >= beyond && isVented(i, j, span, before, head)) level = span.ceiling - film(span.last);
                settle(i, j, span, level);
            }
        });
        grid_.exchange(columns);
        levelNarrowSpans();
        shareAir();
    }

    void findWetCells()
    {
        grid_.eachColumn(grid_.inside, [&](int i, int j)
        {
            char* flags = &wet[grid_.cell({i, j, 0})];
            int& highest = top[grid_.column(i, j)] = grid_.own.low[2];
            std::fill_n(flags, grid_.size[2], 0);
            for (const Span& span : columns[grid_.column(i, j)])
            {
                if (span.isDry) continue;
                highest = lastWet(span) + 1;
                for (int k = span.first; k < highest; ++k) flags[k] = bodies_.room[grid_.cell({i, j, k})] > 0;
            }
        });
    }

    // A cell is wet if its centre is, if it is the lowest of some water, or if it holds a narrow surface.
    int lastWet(const Span& span) const
    {
        const int k = layer(span, span.level);
        return k > span.first && span.opening >= narrow && span.level < grid_.centre[2][k] ? k - 1 : k;
    }

    // No water is let into the highest cell.
    double lid() const { return grid_.edge[2][grid_.own.high[2] - 1]; }

private:
    const Grid& grid_;
    const Bodies& bodies_;

    double film(int k) const { return 0.01*grid_.width[2][k]; }
    bool isCut(int i, int j) const { return bodies_.box.holds(0, i) && bodies_.box.holds(1, j); }

    // A cell is taken to be as open as its bottom up to a step, and as its top from there, with its true volume.
    struct Profile { double below, step, above; };

    Profile profile(const Index& at) const
    {
        const int c = grid_.cell(at);
        const double below = bodies_.open[2][c], above = bodies_.open[2][c + 1], room = bodies_.room[c];
        const double bottom = grid_.edge[2][at[2]], height = grid_.width[2][at[2]];
        if (std::abs(below - above) < 1e-4) return {room, bottom + height/2, room};
        return {below, bottom + height*std::clamp((room - above)/(below - above), 0.0, 1.0), above};
    }

    // The opening just past a level, up or down, and the level to which that holds.
    std::pair<double, double> stretch(int i, int j, const Span& span, double level, double way) const
    {
        const double hair = 1e-6*film(span.first), probe = std::clamp(level + way*hair, span.floor + hair,
                                                                        std::max(span.ceiling - hair, span.floor + hair));
        const int k = layer(span, probe);
        const Profile cell = profile({i, j, k});
        const bool isLow = probe < cell.step;
        const double end = isLow == (way > 0) ? cell.step : grid_.edge[2][k + (way > 0)];
        return {isLow ? cell.below : cell.above, way*(end - level) > hair/2 ? end : way*beyond};
    }

    Column spansAt(int i, int j) const
    {
        Column column;
        const int bed = grid_.own.low[2], roof = grid_.own.high[2] - 1;
        if (!isCut(i, j))
        {
            column.span[column.count++] = {bed, roof, grid_.edge[2][bed]};
            return column;
        }
        for (int k = bed; k <= roof; ++k)
        {
            const int c = grid_.cell({i, j, k});
            if (bodies_.room[c] == 0) continue;
            if ((k == bed || bodies_.open[2][c] == 0) && column.count < Column::most) column.span[column.count++].first = k;
            column.span[column.count - 1].last = k;
        }
        for (Span& span : column)
        {
            const Profile low = profile({i, j, span.first}), high = profile({i, j, span.last});
            span.floor = low.below == 0 ? low.step : grid_.edge[2][span.first];
            if (span.last < roof) span.ceiling = high.above == 0 ? high.step : grid_.edge[2][span.last + 1];
        }
        return column;
    }

    void settle(int i, int j, Span& span, double level) const
    {
        if (span.ceiling > lid()) level = std::min(level, lid());
        span.level = level >= span.ceiling ? beyond : std::max(level, span.floor);
        span.isDry = span.level < span.floor + film(span.first);
        span.opening = span.isFull() ? 0 : isCut(i, j) ? stretch(i, j, span, span.level, 1).first : 1;
    }

    // The spans beside a cell, with the open part of the face to each.
    template<class Visit> void beside(const Index& at, const std::vector<Column>& among, Visit visit) const
    {
        for (int a = 0; a < 2; ++a)
        for (const int side : {0, 1})
        {
            Index other = at;
            other[a] += 2*side - 1;
            const double open = bodies_.open[a][grid_.cell(at) + side*grid_.stride[a]];
            if (open == 0 || !grid_.inside.holds(other)) continue;
            if (const Span* span = spanOf(among[grid_.column(other)], at[2])) visit(*span, open);
        }
    }

    // Of a span that a body has just uncovered.
    double neighbouring(int i, int j, const Span& span, const std::vector<Column>& before) const
    {
        double sum = 0, weights = 0, otherwise = 0;
        for (int k = span.first; k <= span.last; ++k)
        {
            beside({i, j, k}, before, [&](const Span& other, double open)
            {
                if (other.isFree()) sum += open*other.level, weights += open;
                else if (other.isFull()) otherwise = std::max(otherwise, other.ceiling);
            });
        }
        return weights > 0 ? sum/weights : otherwise;
    }

    double inherited(int i, int j, const Span& span, const Column& old, const std::vector<Column>& before) const
    {
        const Span* full = nullptr;
        for (const Span& was : old)
        {
            if (was.last < span.first || was.first > span.last) continue;
            if (was.isFull()) full = &was;
            else if (!was.isDry) return was.level;
            else if (!full && span.first + 1 >= was.first) return span.floor + std::max(was.level - was.floor, 0.0);
            else
                return std::clamp(neighbouring(i, j, span, before), full ? std::min(full->ceiling, was.floor) : span.floor,
                                  was.floor);
        }
        return full && span.last <= full->last + 1
                   ? beyond
                   : std::max(neighbouring(i, j, span, before), full ? full->ceiling : span.floor);
    }

    // A column over whose centre a plate has just passed is as its neighbour on its new side.
    const Span* ofOwnSide(int i, int j, const Span& span, double level, const std::array<std::vector<char>, 3>& sheets,
                     const std::vector<Column>& before) const
    {
        const Index at = {i, j, layer(span, level)};
        for (int a = 0; a < 2; ++a)
        for (const int side : {0, 1})
        {
            const int left = grid_.cell(at) + side*grid_.stride[a], reached = grid_.cell(at) + (1 - side)*grid_.stride[a];
            if (!sheets[a][left] || bodies_.sheet[a][left] || sheets[a][reached] || !bodies_.sheet[a][reached]) continue;
            Index other = at;
            other[a] += 2*side - 1;
            const Span* same = spanOf(before[grid_.column(other)], at[2]);
            if (same && same->isFree()) return same;
        }
        return nullptr;
    }

    // Water leaves a ceiling once it pulls on it, if air can reach there.
    template<class Head> bool isVented(int i, int j, const Span& span, const std::vector<Column>& before, Head head) const
    {
        int k = span.last;
        while (k > span.first && !wet[grid_.cell({i, j, k})]) --k;
        if (head(grid_.cell({i, j, k})) > span.ceiling) return false;
        bool hasAir = false;
        beside({i, j, span.last}, before,
               [&](const Span& other, double) { hasAir |= other.level < span.ceiling - film(span.last); });
        return hasAir;
    }

    // A span at a wall, or a new one, has the air of the widest beside it.
    void shareAir()
    {
        const std::vector<Column> before = columns;
        grid_.eachColumn(grid_.own, [&](int i, int j)
        {
            for (Span& span : columns[grid_.column(i, j)])
            {
                double widest = span.air < 0 ? 0 : span.opening;
                span.air = std::max(span.air, 0);
                if (span.isFull() || widest == 1) continue;
                beside({i, j, layer(span, span.level)}, before,
                       [&](const Span& other, double)
                       {
                           if (other.isFree() && other.air >= 0 && other.opening > widest)
                               widest = other.opening, span.air = other.air;
                       });
            }
        });
        grid_.exchange(columns);
    }

    // The narrower a span is, the more it takes its neighbours' level, as far as it stays narrow (Chern & Colella 1987).
    void levelNarrowSpans()
    {
        const std::vector<Column> before = columns;
        grid_.eachColumn(bodies_.box.within(grid_.own), [&](int i, int j)
        {
            for (Span& span : columns[grid_.column(i, j)])
            {
                if (span.isFull() || span.opening >= narrow) continue;
                double sum = 0, weights = 0;
                beside({i, j, layer(span, span.level)}, before, [&](const Span& other, double open)
                {
                    if (other.isFree()) sum += open*other.opening*other.level, weights += open*other.opening;
                });
                if (weights == 0) continue;
                const double wanted = span.level + (1 - span.opening/narrow)*(sum/weights - span.level);
                const double way = wanted > span.level ? 1 : -1;
                double level = span.level;
                while (way*(wanted - level) > 0)
                {
                    const auto [opening, end] = stretch(i, j, span, level, way);
                    if (opening >= narrow) break;
                    level = way*(end - wanted) > 0 ? wanted : end;
                }
                settle(i, j, span, level);
            }
        });
        grid_.exchange(columns);
    }
};

}

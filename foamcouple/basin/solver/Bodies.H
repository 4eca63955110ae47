// The bodies, cut out of the grid where they now are: the part of each face and cell that they leave open, and the
// pieces of their surfaces in each cell. All of these are exact for the triangles, so a cell's open faces and its
// pieces close it (Ng, Min & Gibou 2009).
//
// A cell has one pressure, so it cannot hold water on both sides of a plate, or of a part thinner than itself. There the
// wall is put on the faces between the centres that it parts.

#pragma once

#include "Clipping.H"

#include <unordered_map>

namespace basin
{

// A body's velocity and angular velocity, or their rates, or a force and a moment: at its centre of mass.
struct Screw
{
    Vec linear, angular;

    Vec at(const Vec& arm) const { return linear + cross(angular, arm); }
};

using Screws = std::vector<Screw>;

struct Pose
{
    Vec centre;
    Vec rows[3]; // of its rotation matrix

    Vec place(const Vec& arm) const { return centre + Vec{dot(rows[0], arm), dot(rows[1], arm), dot(rows[2], arm)}; }
};

struct Piece
{
    int cell, body;
    Index at;
    Vec centre, arm;  // its centroid, and that from the body's centre
    Vec area;         // into the water (m^2)
    double reach;     // half its height

    // The part of it that lies under a level.
    double under(double level) const { return std::clamp((level - centre[2] + reach)/(2*reach + 1e-12), 0.0, 1.0); }
};

// The sum of a cell's pieces of one body that face the same way, more or less.
struct Wall
{
    int cell, body;
    Index at;
    Vec arm, area;
    double size; // the sum of their areas
};

class Bodies
{
public:
    Faces open;                                    // the part of each face
    Field room;                                    // and of each cell
    std::array<std::vector<char>, 3> sheet;        // the faces that stand for a thin wall
    std::vector<Piece> pieces;
    std::vector<Wall> walls;
    std::vector<Pose> poses;
    Box box;                                       // beyond which all is open
    bool hasSheets = false;

    Bodies(const Grid& grid, const Message& setup)
    :
        open(grid.onFaces(1)), room(grid.field(1)), grid_(grid), triangles_(setup.list<Triangle>("triangles")),
        latest_(grid.cells, -1)
    {
        for (auto& flags : sheet) flags.assign(grid.cells, 0);
        for (const Triangle& triangle : triangles_) hasSheets |= triangle.kind != thick;
    }

    // Returns whether any has moved.
    bool place(const std::vector<Pose>& now)
    {
        if (now.size() == poses.size() && (now.empty() || !std::memcmp(&now[0], &poses[0], now.size()*sizeof(Pose))))
            return false;
        poses = now;
        grid_.each(box, [&](int c, const Index&)
        {
            room[c] = 1;
            for (int a = 0; a < 3; ++a) open[a][c] = 1, sheet[a][c] = 0;
        });
        pieces.clear();
        cut();
        handOver();
        std::unordered_map<int, int> filled; // the cells that are given to a body whole
        for (const Piece& piece : pieces)
        {
            if (room[piece.cell] < sliver) filled.emplace(piece.cell, piece.body);
        }
        if (hasSheets) putSheets(filled);
        fill(filled);
        findWalls();
        return true;
    }

    // The water that the bodies push into each piece's cell (m^3/s).
    static double flux(const Piece& piece, const Screws& velocities)
    {
        return dot(velocities[piece.body].at(piece.arm), piece.area);
    }

    // Over its open faces. Along an axis on which it has none, it is `otherwise`.
    Vec meanInCell(const Faces& u, int c, Vec otherwise) const
    {
        for (int a = 0; a < 3; ++a)
        {
            const int s = grid_.stride[a];
            const float low = open[a][c], high = open[a][c + s];
            if (low + high > 0)
                otherwise[a] = ((low > 0 ? low*u[a][c] : 0) + (high > 0 ? high*u[a][c + s] : 0))/(low + high);
        }
        return otherwise;
    }

private:
    static constexpr double thick = 0, thin = 1, plate = 2;
    static constexpr float sliver = 0.01f; // of a cell: less water than this is not worth a pressure

    static constexpr double film = 0.3;    // of a cell

    struct Triangle { Vec corner[3]; double body, kind; }; // from the body's centre, as drawn

    const Grid& grid_;
    const std::vector<Triangle> triangles_;
    std::vector<int> latest_; // by cell, while the walls are found

    Polygon placed(const Triangle& triangle) const
    {
        Polygon polygon;
        polygon.count = 3;
        for (int n = 0; n < 3; ++n) polygon.corner[n] = poses[triangle.body].place(triangle.corner[n]);
        return polygon;
    }

    void findBox()
    {
        Vec low = {1e30, 1e30, 1e30}, high = low*-1;
        for (const Triangle& triangle : triangles_)
        for (const Vec& corner : triangle.corner)
        {
            const Vec point = poses[triangle.body].place(corner);
            for (int a = 0; a < 3; ++a) low[a] = std::min(low[a], point[a]), high[a] = std::max(high[a], point[a]);
        }
        for (int a = 0; a < 3; ++a) box.low[a] = grid_.locate(a, low[a]) - 1, box.high[a] = grid_.locate(a, high[a]) + 2;
        Box faces = grid_.inside;
        for (int a = 0; a < 3; ++a) faces.high[a] = std::min(faces.high[a] + 1, grid_.size[a]);
        box = box.within(faces);
    }

    // Along an axis, a face is covered as the one before it is, less the pieces' areas between them.
    void cut()
    {
        findBox();
        if (box.isEmpty()) return;
        const Index count = {box.high[0] - box.low[0] + 1, box.high[1] - box.low[1] + 1, box.high[2] - box.low[2] + 1};
        const Index step = {count[1]*count[2], count[2], 1};
        const auto slot = [&](const Index& at)
        {
            return (at[0] - box.low[0] + 1)*step[0] + (at[1] - box.low[1] + 1)*step[1] + at[2] - box.low[2] + 1;
        };
        std::vector<Vec> covered(count[0]*step[0]); // on each cell's high faces
        Doubles volume(covered.size(), 0.0);
        int body = 0;
        auto take = [&](const Polygon& polygon, const Index& at)
        {
            const auto [area, centre] = polygon.measure();
            covered[slot(at)] += area*-1;
            if (!grid_.inside.holds(at) || dot(area, area) < 1e-14*std::pow(grid_.area(2, at), 2)) return;
            volume[slot(at)] -= area[2]*(grid_.edge[2][at[2] + 1] - centre[2]);
            const auto [low, high] = polygon.range(2);
            add(at, body, centre, area, std::max(std::min(centre[2] - low, high - centre[2]), 0.0));
        };
        for (const Triangle& triangle : triangles_)
        {
            body = triangle.body;
            if (triangle.kind != plate) clip(grid_, placed(triangle), take);
        }
        const auto rounded = [](double part) { return part < 1e-6 ? 0 : part > 1 - 1e-6 ? 1 : part; };
        grid_.each(box, [&](int c, const Index& at)
        {
            const int here = slot(at);
            for (int a = 0; a < 3; ++a)
            {
                covered[here][a] += covered[here - step[a]][a];
                open[a][c] = rounded(1 - covered[here - step[a]][a]/grid_.area(a, at));
            }
            room[c] = rounded(1 - (covered[here - 1][2] + volume[here]/grid_.width[2][at[2]])/grid_.area(2, at));
        });
    }

    void add(const Index& at, int body, const Vec& centre, const Vec& area, double reach)
    {
        pieces.push_back({grid_.cell(at), body, at, centre, centre - poses[body].centre, area, reach});
    }

    // As a flat wall nears a face, the film between them would still join the two cells over its whole area, and then part
    // them at once. Each such jolt loses energy. So the wall is handed over to the next cell bit by bit.
    void handOver()
    {
        for (size_t n = 0, count = pieces.size(); n < count; ++n)
        for (int a = 0; a < 3; ++a)
        {
            const Piece piece = pieces[n];
            const double flatness = 10*piece.area[a]*piece.area[a]/dot(piece.area, piece.area) - 9;
            if (!(flatness > 0)) continue;
            const int side = piece.area[a] > 0, m = piece.at[a] + side, face = piece.cell + side*grid_.stride[a];
            const double nearness = 1 - std::abs(grid_.edge[a][m] - piece.centre[a])/(film*grid_.width[a][piece.at[a]]);
            if (nearness <= 0 || !grid_.joins(a, m)) continue;
            const double whole = grid_.area(a, piece.at),
                         part = std::min<double>(flatness*nearness*std::abs(piece.area[a])/whole, open[a][face]);
            Vec area;
            Index next = piece.at;
            area[a] = std::copysign(part*whole, piece.area[a]);
            next[a] += 2*side - 1;
            open[a][face] = open[a][face] - part < 1e-6 ? 0 : open[a][face] - part;
            pieces[n].area += area*-1;
            add(next, piece.body, piece.centre, area, piece.reach);
            break;
        }
    }

    // Closes a face, and gives its cells a piece each in its place. Only a motion along `normal` moves their water.
    void close(int a, const Index& at, int body, const Vec& point, const Vec& normal)
    {
        const int face = grid_.cell(at);
        const Vec area = normal*(normal[a]*open[a][face]*grid_.area(a, at));
        if (open[a][face] == 0) return;
        open[a][face] = 0;
        for (const int side : {0, 1})
        {
            Index beside = at;
            beside[a] -= side;
            if (!grid_.inside.holds(beside)) continue;
            add(beside, body, point, area*(side ? -1 : 1), a == 2 ? 0 : grid_.width[2][at[2]]/2);
        }
    }

    // A cell whose centre lies within a thin part is cut off from the water on both sides.
    void putSheets(std::unordered_map<int, int>& filled)
    {
        struct Passage { int body = 0; bool enters = false, leaves = false; };
        std::map<std::pair<int, int>, Passage> passages;
        for (const Triangle& triangle : triangles_)
        {
            if (triangle.kind == thick) continue;
            const Polygon polygon = placed(triangle);
            const Vec area = polygon.measure().first, normal = area*(1/(length(area) + 1e-300));
            pierce(grid_, polygon, [&](int a, const Index& at, Vec point)
            {
                if (a == 2) point[2] = grid_.edge[2][at[2]]; // or still water would press on a dry step
                close(a, at, triangle.body, point, normal);
                sheet[a][grid_.cell(at)] = 1;
                if (triangle.kind != thin) return;
                Passage& passage = passages[{a, grid_.cell(at)}];
                passage.body = triangle.body;
                (normal[a] < 0 ? passage.enters : passage.leaves) = true;
            });
        }
        for (const auto& [face, passage] : passages)
        {
            if (passage.enters != passage.leaves)
                filled.emplace(face.second - passage.leaves*grid_.stride[face.first], passage.body);
        }
    }

    void findWalls()
    {
        walls.clear();
        std::vector<int> earlier; // the wall before each in its cell
        for (const Piece& piece : pieces)
        {
            int n = latest_[piece.cell];
            const double size = length(piece.area);
            while (n >= 0
                   && (walls[n].body != piece.body || dot(walls[n].area, piece.area) < -0.3*size*length(walls[n].area)))
                n = earlier[n];
            if (n < 0)
            {
                earlier.push_back(latest_[piece.cell]);
                n = latest_[piece.cell] = walls.size();
                walls.push_back({piece.cell, piece.body, piece.at, {}, {}, 1e-300});
            }
            walls[n].arm += piece.arm*size, walls[n].area += piece.area, walls[n].size += size;
        }
        for (Wall& wall : walls) wall.arm = wall.arm*(1/wall.size), latest_[wall.cell] = -1;
    }

    void fill(const std::unordered_map<int, int>& filled)
    {
        grid_.each(box.within(grid_.inside), [&](int c, const Index& at)
        {
            const auto found = room[c] < sliver || hasSheets ? filled.find(c) : filled.end();
            if (found == filled.end()) return;
            room[c] = 0;
            for (int a = 0; a < 3; ++a)
            for (const int side : {0, 1})
            {
                Index face = at;
                if ((face[a] += side) == grid_.size[a]) continue;
                Vec point = grid_.position(at), normal;
                point[a] = grid_.edge[a][face[a]];
                normal[a] = 1;
                close(a, face, found->second, point, normal);
            }
        });
        // Where bodies overlap, a cell may have no room and yet an open face.
        grid_.each(box.within(grid_.inside), [&](int c, const Index& at)
        {
            if (room[c] >= sliver) return;
            room[c] = 0;
            for (int a = 0; a < 3; ++a)
            {
                open[a][c] = 0;
                if (at[a] + 1 < grid_.size[a]) open[a][c + grid_.stride[a]] = 0;
            }
        });
        pieces.erase(std::remove_if(pieces.begin(), pieces.end(), [&](const Piece& p) { return room[p.cell] == 0; }),
                     pieces.end());
    }
};

}

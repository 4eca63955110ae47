// Screens and rubble. Each adds to the fall of pressure along a link,
//     fall = fixed + stiffness (u - u_old)   (Pa),
// where u is the new velocity across its face. So they go into the pressure equation, and are stable however tight.
//
// A screen is a line that links cross, with the fall rho K w|w|/2 for the normal velocity w relative to it, and
// rho L dw/dt more if it has slats, and so is fixed and upright. Rubble has, for the flux u through a unit of the
// whole area (van Gent 1995; Jensen, Jacobsen & Christensen 2014),
//     inertia du/dt + (u.grad u)/n^2 = -grad p/rho - (linear + quadratic |u|) u,
// and only the part n of a cell holds water. The mesh does not move in rubble.

#pragma once

#include "Surface.H"

#include <fstream>

namespace foamcouple
{

class Porous
{
public:
    struct Resistance { label link; double fixed, stiffness, old; int screen; double area; Vec place; };

    std::vector<Resistance> resistances;

    // Each entry of `rubble` is n, inertia, linear and quadratic, and then its corners' x and z.
    Porous(Grid& grid, const Foam::dictionary& settings, double density)
    :
        grid_(grid), density_(density), laws_(settings.get<Foam::List<Foam::scalarList>>("screens")),
        screens_(laws_.size()), media_(grid.nodes), path_(grid.mesh.time().globalPath()/"screens")
    {
        for (const auto& entry : settings.get<Foam::List<Foam::scalarList>>("rubble"))
        {
            Vecs& outline = outlines_.emplace_back();
            for (label i = 4; i < entry.size(); i += 2) outline.push_back({entry[i], entry[i + 1]});
            for (label c = 0; c < grid.cells; ++c)
            {
                const double part = partWithin(outline, c);
                grid.porosity[c] -= part*(1 - entry[0]);
                media_[c].inertia += part*(entry[1] - 1);
                media_[c].linear += part*entry[2];
                media_[c].quadratic += part*entry[3];
            }
        }
        grid.exchangeHalo(grid.porosity);
        grid.exchangeHalo(media_);
        for (label i = 0; i < grid.links; ++i)
        {
            if (grid.porosity[grid.faces[i].own] < 1 || grid.porosity[grid.faces[i].nei] < 1) inRubble_.push_back(i);
        }
        readScreens();
    }

    // From the nearest screen or rubble, and zero within.
    double distance(label c) const
    {
        double least = grid_.porosity[c] < 1 ? 0 : Foam::GREAT;
        const auto from = [&](Vec a, Vec b)
        {
            const Vec d = grid_.centres[c] - a, side = b - a;
            least = std::min(least, length(d - side*std::clamp(dot(d, side)/dot(side, side), 0.0, 1.0)));
        };
        for (const Screen& screen : screens_) from(screen.start, screen.end);
        for (const Vecs& outline : outlines_)
        {
            for (size_t i = 0; i < outline.size(); ++i) from(outline[i], outline[(i + 1) % outline.size()]);
        }
        return least;
    }

    // For a step that begins with this `velocity` and `flux`, and follows one that gained `increment`.
    void find(const Surface& surface, const Vecs& velocity, const Vecs& increment, const Scalars& flux)
    {
        const double dt = grid_.mesh.time().deltaTValue();
        const auto atFace = [&](label i)
        {
            const Grid::Face& f = grid_.faces[i];
            const Vec mean = f.between(velocity);
            return mean + f.area*((flux[i] - dot(f.area, mean))/(f.size*f.size));
        };
        resistances.clear();
        for (const label i : inRubble_)
        {
            const Grid::Face& f = grid_.faces[i];
            const Medium &own = media_[f.own], &nei = media_[f.nei];
            const auto mean = [&](double Medium::*part) { return own.*part*(1 - f.weight) + nei.*part*f.weight; };
            const double wet = surface.cuts(f) ? surface.wetPart(f) : surface.cells[f.own].wet;
            const double mass = density_*wet/f.delta, old = flux[i]/f.size;
            const double drag = mean(&Medium::linear), quadratic = mean(&Medium::quadratic), speed = length(atFace(i));
            const double slope = drag + quadratic*(speed + old*old/(speed + 1e-100));
            const double stiffness = mass*(mean(&Medium::inertia)/dt + implicitness*slope);
            if (wet > 0) resistances.push_back({i, mass*(drag + quadratic*speed)*old, stiffness, old, -1, 0, {}});
        }
        readScreens();
        for (size_t n = 0; n < screens_.size(); ++n)
        {
            const Screen& screen = screens_[n];
            const double span = length(screen.end - screen.start);
            const Vec along = (screen.end - screen.start)*(1/span), normal = {along.z, -along.x};
            for (label i = 0; i < grid_.links; ++i)
            {
                const Grid::Face& f = grid_.faces[i];
                const double from = dot(normal, grid_.centres[f.own] - screen.start);
                const double to = dot(normal, grid_.centres[f.nei] - screen.start);
                if ((from > 0) == (to > 0)) continue;
                const double way = to > 0 ? 1 : -1, crossing = from/(from - to);
                const auto [low, high] = std::minmax
                ({
                    dot(along, grid_.points[f.start] - screen.start), dot(along, grid_.points[f.end] - screen.start)
                });
                const double slack = 1e-6*f.size, covered = std::min(high + slack, span) - std::max(low - slack, 0.0);
                if (covered <= 2*slack*(high - low > 100*slack) || !isWetAt(surface, f, crossing)) continue;
                const double middle = std::clamp((low + high)/2, 0.0, span);
                const Vec own = screen.startSpeed + (screen.endSpeed - screen.startSpeed)*(middle/span);
                const double w = way*dot(normal, atFace(i) - own), facing = std::abs(dot(normal, f.area))/f.size;
                const double mass = density_*std::min(covered/(high - low + 2*slack), 1.0), loss = mass*laws_[n][0];
                const double speed = std::abs(w) + std::abs(dot(normal, f.between(increment)))/4;
                const double stiffness = (loss*implicitness*speed + mass*laws_[n][1]/dt)/std::max(facing, 0.5);
                const double area = way*facing*f.size/(f.patch < 0 ? 1 : 2); // Two ranks hold a link between them.
                const Vec place = screen.start + along*middle;
                resistances.push_back({i, loss/2*w*std::abs(w), stiffness, flux[i]/f.size, int(n), area, place});
            }
        }
    }

    // On each screen, with the step's new `flux`: the force along x and z, and the moment about y at the origin.
    // They are for the mesh's thickness, and for this rank.
    Scalars loads(const Scalars& flux) const
    {
        Scalars sums(3*screens_.size(), 0.0);
        for (const Resistance& one : resistances)
        {
            if (one.screen < 0) continue;
            const Vec side = screens_[one.screen].end - screens_[one.screen].start;
            const double fall = one.fixed + one.stiffness*(flux[one.link]/grid_.faces[one.link].size - one.old);
            const Vec force = Vec{side.z, -side.x}*(fall*one.area/length(side));
            sums[3*one.screen] += force.x;
            sums[3*one.screen + 1] += force.z;
            sums[3*one.screen + 2] -= cross(one.place, force);
        }
        return sums;
    }

private:
    // The part of the step at which a drag is taken. A half would be of second order, but a tight one would ring.
    static constexpr double implicitness = 0.75;

    struct Screen { Vec start, end, startSpeed, endSpeed; };
    struct Medium { double inertia = 0, linear = 0, quadratic = 0; }; // the first is beyond open water's

    const Grid& grid_;
    const double density_;
    const Foam::List<Foam::scalarList> laws_; // of each screen: K and L
    std::vector<Screen> screens_;
    std::vector<Vecs> outlines_;
    std::vector<Medium> media_;
    std::vector<label> inRubble_;
    const Foam::fileName path_;

    // foamcouple writes them before each step (openfoam/porous.py).
    void readScreens()
    {
        if (screens_.empty()) return;
        std::ifstream file(path_, std::ios::binary);
        if (!file.read(reinterpret_cast<char*>(screens_.data()), screens_.size()*sizeof(Screen)))
        {
            FatalErrorInFunction << path_ << " lacks the places of the screens. This case runs only under foamcouple."
                << Foam::exit(Foam::FatalError);
        }
    }

    // Where the surface cuts a link that is nearer level than upright, the screen itself holds up the water.
    static bool isWetAt(const Surface& surface, const Grid::Face& f, double crossing)
    {
        if (!surface.cuts(f)) return surface.cells[f.own].wet;
        return std::abs(f.link.x) > std::abs(f.link.z) || (crossing < surface.crossing(f)) == surface.cells[f.own].wet;
    }

    // Of a cell, by a grid of points in it.
    double partWithin(const Vecs& outline, label c) const
    {
        constexpr int across = 6;
        const auto corner = [&](int i) { return grid_.points[grid_.corners[c][i]]; };
        int count = 0;
        for (int k = 0; k < across*across; ++k)
        {
            const double s = (k/across + 0.5)/across, t = (k % across + 0.5)/across;
            const Vec point = (corner(0)*(1 - s) + corner(1)*s)*(1 - t) + (corner(3)*(1 - s) + corner(2)*s)*t;
            bool isInside = false;
            for (size_t i = 0; i < outline.size(); ++i)
            {
                const Vec a = outline[i] - point, b = outline[(i + 1) % outline.size()] - point;
                isInside ^= (a.z > 0) != (b.z > 0) && (cross(a, b) > 0) == (b.z > a.z);
            }
            count += isInside;
        }
        return double(count)/(across*across);
    }
};

}

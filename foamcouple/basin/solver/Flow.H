// The water in the basin, stepped by leapfrog: the levels and the pressure belong to the ends of the steps, and the velocity
// and the cut bodies to their middles.
//
// A step ends with the pressure for a foreseen velocity of the bodies. The next begins by correcting it for their true one.

#pragma once

#include "Convection.H"
#include "Extension.H"
#include "Gauges.H"
#include "Loads.H"
#include "Transport.H"
#include "Zones.H"

namespace basin
{

class Flow
{
public:
    explicit Flow(const Message& setup)
    :
        gravity_(setup.number("gravity")), dt_(setup.number("dt")), grid_(setup), bodies_(grid_, setup),
        surface_(grid_, bodies_), zones_(grid_, setup), transport_(grid_, bodies_, surface_, gravity_),
        extend_(grid_, bodies_, surface_, gravity_), convect_(grid_, bodies_, surface_, setup.number("fastest")),
        pressure_(grid_, bodies_, surface_, gravity_*dt_*dt_/3, setup.number("tolerance")),
        loads_(grid_, bodies_, surface_, pressure_, setup), gauges_(grid_, bodies_, surface_, pressure_, setup),
        u_(grid_.onFaces()), before_(u_)
    {}

    // At t = 0, the flow is that of a potential, which is given at the surface.
    Message start(const Message& given)
    {
        bodies_.place(given.list<Pose>("poses"));
        surface_.fillTo(grid_.byColumn(given.list("levels")), grid_.byColumn(given.list("chambers")));
        surface_.findWetCells();
        velocities_ = given.list<Screw>("velocities");
        const Doubles potential = grid_.byColumn(given.list("potential")), ofAir = given.list("air_potential");
        zones_.driveSides(u_, 0);
        pressure_.assemble([&](int column, const Span& span, double)
                           { return -(potential[column] + ofAir[span.air])/dt_; });
        pressure_.project(u_, velocities_, dt_, 0.01);
        std::fill(pressure_.P.begin(), pressure_.P.end(), 0.0f);
        extend_(u_, velocities_);
        before_ = u_;
        Message reading = accelerate(given, 0, dt_/2, Screws(velocities_.size()), 0.01);
        std::fill(pressure_.trend.begin(), pressure_.trend.end(), 0.0f);
        return reading;
    }

    // To `time`, with the bodies' `velocities` on the way, their foreseen `accelerations`, and their `poses` half a step later.
    Message advance(const Message& given)
    {
        const double time = given.number("time");
        const Screws velocities = given.list<Screw>("velocities"), accelerations = given.list<Screw>("accelerations");
        pressure_.iterations = 0;
        const Screws missed = correct(velocities);
        extend_(u_, velocities);
        transport_(u_, velocities, dt_);
        zones_.relax(surface_, time, dt_);
        const auto sheets = bodies_.hasSheets ? bodies_.sheet : decltype(bodies_.sheet)();
        bodies_.place(given.list<Pose>("poses"));
        surface_.follow(sheets, [&](int c) { return pressure_.P[c]/gravity_; });
        surface_.findWetCells();
        velocities_ = combined(velocities, accelerations, dt_);
        Message reading = accelerate(given, time, dt_, accelerations, 1);
        reading.put("missed", summed(missed));
        return reading;
    }

    // Each column's level and each cell's water, for pictures, with the velocity and the pressure.
    Message frame() const
    {
        Message found;
        Field levels(grid_.columns), water = grid_.field();
        grid_.eachColumn(grid_.own, [&](int i, int j)
        {
            const Span* free = surface_.freeSpan(i, j);
            levels[grid_.column(i, j)] = free ? free->level : std::nanf("");
            for (const Span& span : surface_.columns[grid_.column(i, j)])
            for (int k = span.first; k <= span.last && !span.isDry; ++k)
            {
                const int c = grid_.cell({i, j, k});
                water[c] = bodies_.room[c]*std::clamp((span.level - grid_.edge[2][k])/grid_.width[2][k], 0.0, 1.0);
            }
        });
        found.arrays = {
            {"levels", grid_.gathered(levels)}, {"water", grid_.gathered(water)}, {"P", grid_.gathered(pressure_.P)}};
        for (int a = 0; a < 3; ++a)
        {
            const int s = grid_.stride[a];
            grid_.each(grid_.own, [&](int c, const Index&)
                       { water[c] = (u_[a][c] + u_[a][c + s] + before_[a][c] + before_[a][c + s])/4; });
            found.arrays[std::string(1, "uvw"[a])] = grid_.gathered(water);
        }
        return found;
    }

    // All that `resume` needs, on any number of ranks.
    Message state()
    {
        Message found;
        eachStored([&](const std::string& name, const auto& values) { found.arrays[name] = grid_.gathered(values); });
        found.put("foreseen", flat(velocities_));
        return found;
    }

    void resume(const Message& given)
    {
        eachStored([&](const std::string& name, auto& values)
        {
            grid_.scatter(given.list<typename std::decay_t<decltype(values)>::value_type>(name), values);
        });
        velocities_ = given.list<Screw>("foreseen");
        const double time = given.number("time");
        zones_.driveSides(u_, time + dt_/2);
        zones_.driveSides(before_, std::max(time - dt_/2, 0.0));
        extend_.fillGhosts(before_);
        bodies_.place(given.list<Pose>("poses"));
        surface_.findWetCells();
        pressure_.assemble(atSurface(given));
        pressure_.resume();
    }

private:
    const double gravity_, dt_;
    const Grid grid_;
    Bodies bodies_;
    Surface surface_;
    const Zones zones_;
    Transport transport_;
    const Extension extend_;
    Convection convect_;
    Pressure pressure_;
    const Loads loads_;
    const Gauges gauges_;
    Faces u_, before_;  // half a step ahead, and half a step back
    Screws velocities_; // the bodies', as `u_` has them

    struct SurfacePressure
    {
        double gravity;
        Doubles air; // p/rho: in the open, and then in each chamber

        double operator()(int, const Span& span, double level) const { return gravity*level + air[span.air]; }
    };

    SurfacePressure atSurface(const Message& given) const { return {gravity_, given.list("air")}; }

    template<class Visit> void eachStored(Visit visit)
    {
        for (int a = 0; a < 3; ++a)
        {
            visit(std::string(1, "uvw"[a]), u_[a]);
            visit(std::string(1, "uvw"[a]) + "_before", before_[a]);
        }
        visit("P", pressure_.P);
        visit("trend", pressure_.trend);
        visit("columns", surface_.columns);
    }

    static Screws combined(Screws first, const Screws& second, double factor)
    {
        for (size_t n = 0; n < first.size(); ++n)
        {
            first[n].linear += second[n].linear*factor;
            first[n].angular += second[n].angular*factor;
        }
        return first;
    }

    static Doubles flat(const Screws& screws)
    {
        Doubles values;
        for (const Screw& screw : screws)
        for (const Vec& part : {screw.linear, screw.angular}) values.insert(values.end(), part.v, part.v + 3);
        return values;
    }

    static Doubles summed(Doubles values)
    {
        ranks::sum(values);
        return values;
    }

    static Doubles summed(const Screws& screws) { return summed(flat(screws)); }

    // Returns the load that the last step lacked.
    Screws correct(const Screws& velocities)
    {
        const Screws changes = combined(velocities, velocities_, -1), none(changes.size());
        if (flat(changes) == flat(none)) return none;
        pressure_.correct(u_, changes, dt_);
        return loads_.ofCorrection(combined(none, changes, 1/dt_));
    }

    // The velocity goes on by `step`, to half a step past `time`.
    Message accelerate(const Message& given, double time, double step, const Screws& accelerations, double accuracy)
    {
        convect_(u_, before_, step);
        zones_.relax(u_, time + dt_/2 - step, step);
        Screws loads = loads_.shear(u_, before_, combined(velocities_, accelerations, -step), step);
        zones_.driveSides(u_, time + dt_/2);
        grid_.exchange(u_);
        const SurfacePressure above = atSurface(given);
        pressure_.assemble(above);
        pressure_.project(u_, velocities_, step, accuracy);
        loads_.addPressure(loads, combined(Screws(loads.size()), velocities_, dt_/2), accelerations, above);

        Message reading;
        reading.put("load", summed(loads));
        reading.put("levels", summed(gauges_.levels()));
        reading.put("points", summed(gauges_.atPoints(given.list<Vec>("points"), before_, u_)));
        reading.put("sums", summed({gauges_.power(before_, u_), double(transport_.broken)}));
        Doubles most = loads_.runUp();
        most.push_back(convect_.courant());
        for (double& value : most) value = ranks::largest(value);
        reading.put("most", most);
        reading.put("fluxes", summed(pressure_.intoChambers(u_, above.air.size() - 1, step)));
        reading.put("iterations", {double(pressure_.iterations)});
        return reading;
    }
};

}

"""The main loop."""

import numpy as np

from solver.monitor import Monitor, Progress, Stop
from solver.newton.layout import Layout, plan
from solver.newton.system import NewtonSystem
from solver.optimality import gap_reference, residuals
from solver.problem import Problem, cost_scale
from solver.solution import Point, Solution, Status

P = dict(
    mu0=1.0,
    mode="mono",
    tol=1e-8,
    push=1e-2,
    rowpush=0.1,
    maxit=200,
    verbose=0,
    rho=1e4,
    floor=1e-10,
    kappa=100,
    ls=1,
    tau=0.99,
    soc=0,
    refine=1e-9,
    smin=1e-4,
    guard=0.0,
    damp=0,
    same=0,
    gondzio=0,
    pfloor=1e-10,
    yinit=0,
    ydual=0,
    smax=1.0,
)
STAT = {}


def _ratio(v, dv, tau):
    worst = (-dv / v).max(initial=0.0)
    return 1.0 if worst <= tau else tau / worst


def solve(
    problem: Problem,
    *,
    start: Point | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
    layout: Layout | None = None,
) -> Solution:
    monitor = Monitor(time_limit, progress)
    s = problem.structure
    n, m = s.lower.size, s.row_lower.size
    system = NewtonSystem(layout or plan(s))
    scale = cost_scale(problem)
    cw = 10 / scale
    lo, up = np.concatenate([s.lower, s.row_lower]), np.concatenate([s.upper, s.row_upper])
    free = lo != up
    il, iu = np.flatnonzero(free & (lo > -np.inf)), np.flatnonzero(free & (up < np.inf))
    idx = np.concatenate([il, iu])
    sign = np.concatenate([np.ones(il.size), -np.ones(iu.size)])
    bound = np.concatenate([lo[il], up[iu]])
    K = max(idx.size, 1)
    eq = np.flatnonzero(s.equalities)
    b = s.row_lower[eq]
    nonlin = ~s.linear[eq]
    ineq = np.flatnonzero(~s.equalities)
    fixed = np.flatnonzero(s.fixed)
    width = s.upper - s.lower
    push = P["push"] * np.minimum(width, 1.0)
    x = np.clip(problem.start, s.lower + push, s.upper - push)
    f, c = problem.values(x)
    gap = sign * (np.concatenate([x, c])[idx] - bound)
    isrow = idx >= n
    gap[isrow] = np.maximum(
        gap,
        P["rowpush"]
        * np.minimum((up - lo)[idx], np.maximum(np.abs(bound), 0.01) if P.get("rel", 1) else 1.0),
    )[isrow]
    mu = P["mu0"]
    z = mu / gap
    if P.get("zmax"):
        z = np.minimum(z, P["zmax"])
    y = np.zeros(m)
    last = 0.0
    turns = 0
    sense = np.ones(eq.size)
    R, C = s.jacobian
    nf = nb = 0
    theta0 = None
    alpha = ad = 1.0
    delta = 0
    small = 0
    try:
        for it in range(P["maxit"] + 1):
            g, J = problem.derivatives(x)
            g *= cw
            mult = np.bincount(idx, sign * z, n + m).astype(float)
            y[ineq] = mult[n:][ineq]
            terms = J * y[R]
            gl = g - np.bincount(C, terms, n)
            size = 10 + np.bincount(C, np.abs(terms), n)
            rd = gl - mult[:n]
            rd[fixed] = 0
            r = sign * (np.concatenate([x, c])[idx] - bound) - gap
            h = c[eq] - b
            pinf = max(np.abs(h).max(initial=0), np.abs(r).max(initial=0))
            dinf = np.abs(rd / size).max(initial=0)
            comp = gap * z
            avg = comp.sum() / K
            ref = gap_reference(f, scale) * cw
            relgap = comp.sum() / ref
            if P["verbose"]:
                print(
                    f"{it:3d} f={f:.8e} p={pinf:.1e} d={dinf:.1e} gap={relgap:.1e} avg={avg:.1e} mu={mu:.1e} a={alpha:.3f} ad={ad:.3f} delta={delta:.0e} ymax={np.abs(y).max():.1e}"
                )
            monitor.record(cost=f, infeasibility=pinf, gap=comp.sum() / cw)
            if pinf <= P["tol"] and dinf <= P["tol"] * 10 and relgap <= P["tol"] * 10:
                raise Stop(Status.OPTIMAL, "")
            if not np.isfinite(pinf + dinf):
                raise Stop(Status.NUMERICAL_FAILURE, "nan")
            mumin = P["tol"] * ref / K
            w = np.bincount(idx, z / gap, n + m).astype(float)
            wr = np.maximum(w[n:], 1e-30)
            if P["mode"] == "mono":
                while (
                    mu > mumin
                    and max(pinf, dinf * 10, np.abs(comp - mu).max(initial=0)) < P["kappa"] * mu
                ):
                    mu = max(mumin, min(0.2 * mu, mu**1.5))
            diag = np.concatenate([w[:n] + P["pfloor"], -1 / wr])
            new = np.where(y[eq] < 0, -1.0, 1.0)
            turns += int((new != sense).sum())
            sense = new
            price = P["rho"] + np.abs(y[eq])
            diag[n + eq] = -(nonlin * mu / price**2 + P["floor"])
            H = problem.hessian(x, cw, y)
            delta = 0.0
            while True:
                nf += 1
                d = diag.copy()
                d[:n] += delta
                if system.factor(H, J, d):
                    break
                delta = (last / 3 if last else 1e-4) if delta == 0 else delta * 8
                if delta > 1e20:
                    raise Stop(Status.NUMERICAL_FAILURE, "inertia")
            if delta:
                last = delta

            def direction(target, mu, tol, h=h, r=r):
                force = np.bincount(idx, sign * (target - z * r) / gap, n + m).astype(float)
                rhs = np.concatenate([force[:n] - gl, (force[n:] - y) / wr])
                rhs[n + eq] = nonlin * sense * mu / price - h
                sol = system.solve(rhs, tol)
                dy = -sol[n:]
                dv = np.concatenate([sol[:n], rhs[n:] - dy / wr])
                dgap = sign * dv[idx] + r
                dz = (target - z * dgap) / gap - z
                return sol[:n], dy, dgap, dz

            tol = P["refine"] * max(1e-1, pinf * 1e3)
            if P["mode"] == "mono":
                dx, dy, dgap, dz = direction(mu, mu, tol)
            else:
                dx, dy, dgap, dz = direction(0.0, 0.0, np.inf)
                ap, ad = _ratio(gap, dgap, 1.0), _ratio(z, dz, 1.0)
                aff = (gap + ap * dgap) @ (z + ad * dz) / K
                sigma = min(P["smax"], max(P["smin"], (aff / max(avg, 1e-300)) ** P.get("pow", 3)))
                mu = max(
                    sigma * avg, mumin, min(avg, P["guard"] * max(pinf, dinf * P.get("dg", 0)))
                )
                wt = {
                    0: 1.0,
                    1: ap * ad,
                    2: min(ap, ad),
                    3: 1.0 if min(ap, ad) > 0.1 else ap * ad,
                    4: ap,
                    5: (ap * ad) ** 0.5,
                }[P["damp"]]
                h2, r2 = h, r
                if P["soc"] and ap > P.get("socmin", 0.0):
                    xa = x + ap * dx
                    _, ca = problem.values(xa)
                    k = {1: 1.0, 2: 1 / ap, 3: 1 / ap**2}[P["soc"]]
                    h2 = h + k * (ca[eq] - b - (1 - ap) * h)
                    r2 = r + k * (
                        sign * (np.concatenate([xa, ca])[idx] - bound)
                        - gap
                        - ap * dgap
                        - (1 - ap) * r
                    )
                target = mu - wt * dgap * dz
                dx, dy, dgap, dz = direction(target, mu, tol, h2, r2)
                for _ in range(P["gondzio"]):
                    ap, ad = _ratio(gap, dgap, 1.0), _ratio(z, dz, 1.0)
                    if min(ap, ad) > P.get("gstop", 0.9):
                        break
                    tp, td = (
                        min(1, ap * P.get("gm", 1.5) + P.get("ga", 0.1)),
                        min(1, ad * P.get("gm", 1.5) + P.get("ga", 0.1)),
                    )
                    prod = (gap + tp * dgap) * (z + td * dz)
                    corr = np.maximum(np.clip(prod, 0.1 * mu, 10 * mu) - prod, -10 * mu)
                    cand = direction(target + corr, mu, tol, h2, r2)
                    nb += 1
                    bp, bd = _ratio(gap, cand[2], 1.0), _ratio(z, cand[3], 1.0)
                    if bp + bd < 1.01 * (ap + ad):
                        break
                    dx, dy, dgap, dz = cand
                    target = target + corr
            tau = max(P["tau"], 1 - max(mu, P.get("taucap", 0))) if P.get("taumu", 1) else P["tau"]
            alpha, ad = _ratio(gap, dgap, tau), _ratio(z, dz, tau)
            u = nonlin * sense * mu / price
            theta = np.abs(h - u).sum() + np.abs(r).sum()
            theta0 = theta0 or max(1.0, theta)
            phi = f * cw - mu * np.log(gap).sum()
            for k in range(12):
                xt = x + alpha * dx
                gt = gap + alpha * dgap
                ft, ct = problem.values(xt)
                true = sign * (np.concatenate([xt, ct])[idx] - bound)
                if P.get("reset"):
                    gt = np.where(isrow & (true > gt * P["reset"]), true, gt)
                tt = np.abs(ct[eq] - b - u).sum() + np.abs(true - gt).sum()
                if (
                    not P["ls"]
                    or tt < 1e-6
                    or (
                        tt <= theta * (1 - 1e-5)
                        or (
                            ft * cw - mu * np.log(gt).sum() <= phi + 1e-14 * abs(phi)
                            and tt < P.get("tmax", 1e4) * theta0
                        )
                    )
                ):
                    break
                alpha *= 0.5
            if P["same"]:
                ad = min(alpha, ad)
            x, gap, f, c = xt, gt, ft, ct
            y = y + (ad if P["ydual"] else alpha) * dy
            z = z + ad * dz
            z = np.clip(z, mu / gap / P.get("ks", 1e10), mu / gap * 1e10)
        raise Stop(Status.ITERATION_LIMIT, "the iteration limit was reached")
    except Stop as stop:
        STAT.update(nf=nf, nb=nb)
        zb = mult[:n].copy()
        zb[fixed] = gl[fixed]
        point = Point(x=x, row_multipliers=y / cw, bound_multipliers=zb / cw)
        status, message = stop.status, stop.message
        if status is Status.OPTIMAL and not (found := residuals(problem, point)).within():
            status, message = Status.STALLED, str(found)
        senses = np.zeros(m)
        senses[eq] = sense * nonlin
        return Solution(
            status=status,
            message=message,
            point=point,
            cost=f,
            senses=senses,
            turns=turns,
            history=tuple(monitor.history),
        )

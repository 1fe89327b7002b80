// Opens nets with the classes of GreatSPN's editor, without a window. Each line of input is a file's path.
// A project's net is also saved beside it as .net and .def, as the editor does before it calls a solver.

import editor.Main;
import editor.domain.PageErrorWarning;
import editor.domain.ProjectData;
import editor.domain.ProjectPage;
import editor.domain.elements.GspnEdge;
import editor.domain.elements.GspnPage;
import editor.domain.elements.Place;
import editor.domain.elements.Transition;
import editor.domain.io.GreatSpnFormat;
import editor.domain.io.PNMLFormat;
import editor.domain.io.PnProFormat;
import java.io.File;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Scanner;
import java.util.TreeMap;
import latex.DummyLatexProvider;

class OpenNets {
    public static void main(String[] arguments) {
        PrintStream answers = System.out;
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        Main.useGuiLogWindowForExceptions = false;
        Main.fixedUiSize = Main.UiSize.NORMAL;
        common.Util.initApplication(Main.PREF_ROOT_KEY, "/org/unito/mainprefs");
        DummyLatexProvider.initializeProvider();
        for (Scanner paths = new Scanner(System.in); paths.hasNextLine(); answers.flush()) {
            try {
                answers.println("opened " + open(paths.nextLine()));
            } catch (Throwable problem) {
                answers.println("refused " + problem.toString().replace('\n', ' '));
            }
        }
        System.exit(0);
    }

    /** The numbers of places, transitions, arcs and inhibitor arcs. */
    static String open(String path) throws Exception {
        String stem = path.substring(0, path.lastIndexOf('.'));
        File net = new File(stem + ".net"), def = new File(stem + ".def");
        boolean isProject = path.endsWith(".pnpro");
        ProjectData project = isProject ? PnProFormat.readXML(new File(path)).getCurrent() : imported(path, def);
        for (int at = 0; at < project.getPageCount(); at++) {
            project.getPageAt(at).preparePageCheck();
        }
        for (int at = 0; at < project.getPageCount(); at++) {
            ProjectPage page = project.getPageAt(at);
            page.checkPage(project, null, page, null);
            for (PageErrorWarning problem : page.getAllErrorsAndWarnings()) {
                require(problem.getDescription());
            }
        }
        GspnPage page = (GspnPage) project.getPageAt(0);
        if (isProject) {
            require(GreatSpnFormat.exportGspn(page, net, def, true, false));
        }
        return page.nodes.stream().filter(node -> node instanceof Place).count()
            + " " + page.nodes.stream().filter(node -> node instanceof Transition).count()
            + " " + page.edges.size()
            + " " + page.edges.stream().filter(e -> ((GspnEdge) e).getEdgeKind() == GspnEdge.Kind.INHIBITOR).count();
    }

    static ProjectData imported(String path, File def) throws Exception {
        GspnPage page = new GspnPage();
        require(path.endsWith(".pnml")
            ? PNMLFormat.importPNML(page, new File(path), new TreeMap<>(), null)
            : GreatSpnFormat.importGspn(page, new File(path), def));
        page.setPageName("net");
        return new ProjectData("project", new ArrayList<>(List.of(page)));
    }

    static void require(String complaint) {
        if (complaint != null) {
            throw new IllegalArgumentException(complaint);
        }
    }
}
